#include "common/model/model.h"

#include <math.h>

#include "common/model/coefficients.h"
#include "common/model/long_list.h"
#include "common/model/nuisance.h"
#include "common/model/statistics_json.h"
#include "common/schema/outline.h"
#include "common/schema/schema_json.h"
#include "common/util/json.h"

static void put_coefficient(json_t *json, const struct coefficient_row *row)
{
    json_put(json, "name", json_of_text(row->name));
    for (enum coefficient_figure figure = 0; figure < FIGURE_COUNT; figure++) {
        if (!isnan(row->figures[figure])) {
            json_put(json, figure_key(figure), json_of_number(row->figures[figure]));
        }
    }
    if (row->separated) {
        json_put(json, "separated", json_true());
    }
}

static void put_references(json_t *json, const struct schema *schema)
{
    struct arena arena = {0};
    const struct outline outline = schema_outline(schema, &arena);
    for (size_t i = 0; i < outline.variable_count; i++) {
        const struct outline_variable *variable = &outline.variables[i];
        if (variable->reference != NULL) {
            json_t *entry = json_push(json, json_object());
            json_put(entry, "factor", json_of_text(variable->label));
            json_put(entry, "level", json_of_text(variable->reference));
        }
    }
    arena_free(&arena);
}

static void put_nuisance(json_t *root, struct nuisance nuisance)
{
    if (nuisance.name != NULL) {
        json_t *json = json_put(root, "nuisance", json_object());
        json_put(json, "name", json_of_text(nuisance.name));
        json_put(json, "value", json_of_number(nuisance.value));
        json_put(json, "std_error", json_of_number(nuisance.std_error));
    }
}

static void put_coefficients(json_t *root, const struct model *model)
{
    json_t *coefficients = json_put(root, "coefficients", json_array());
    json_t *set_aside = json_put(root, "set_aside", json_array());
    if (long_list_suits(model)) {
        return;
    }
    struct coefficient_table table = coefficient_table_of(model);
    for (size_t i = 0; i < table.count; i++) {
        if (table.rows[i].set_aside) {
            json_push(set_aside, json_of_text(table.rows[i].name));
        } else {
            put_coefficient(json_push(coefficients, json_object()), &table.rows[i]);
        }
    }
    coefficient_table_free(&table);
}

void model_encode(const struct model *model, struct buffer *json)
{
    struct buffer loss = {0};
    loss_format(&model->loss, &loss);
    json_t *root = json_object();
    json_put(root, "format", json_integer(MODEL_FORMAT));
    json_put(root, "loss", json_of_text(buffer_text(&loss)));
    json_put(root, "lambda", json_of_number(model->lambda));
    json_put(root, "schema", schema_to_json(model->schema));
    buffer_free(&loss);

    put_coefficients(root, model);
    put_nuisance(root, nuisance_of(model));
    if (schema_has_formula(model->schema)) {
        put_references(json_put(root, "reference_levels", json_array()), model->schema);
    }
    if (model->statistics != NULL) {
        statistics_to_json(model, root);
    }
    if (long_list_suits(model)) {
        long_list_finish(root, model, json);
    } else {
        json_finish(root, json);
    }
}
