#include "common/model/model.h"

#include <math.h>

#include "common/model/coefficients.h"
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

static json_t *freedom_to_json(double freedom)
{
    return freedom >= 0 ? json_of_count((uint64_t)freedom) : json_null();
}

static void put_statistics(json_t *json, const struct fit_statistics *statistics,
                           const struct coefficient_table *table)
{
    json_put(json, "rows", json_of_count(statistics->rows));
    json_put(json, "deviance", json_of_number(statistics->deviance));
    json_put(json, "residual_df", freedom_to_json(statistics->residual_df));
    json_put(json, "null_deviance", json_of_number(statistics->null_deviance));
    json_put(json, "null_df", freedom_to_json(statistics->null_df));
    json_put(json, "aic", json_of_number(statistics->aic));
    json_put(json, "dispersion", json_of_number(statistics->dispersion));
    json_put(json, "test", json_of_text(table->test));
    json_put(json, "ratio",
             table->ratio != NULL ? json_sprintf("%s_ratio", table->ratio) : json_null());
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

    struct coefficient_table table = coefficient_table_of(model);
    json_t *coefficients = json_put(root, "coefficients", json_array());
    json_t *set_aside = json_put(root, "set_aside", json_array());
    for (size_t i = 0; i < table.count; i++) {
        if (table.rows[i].set_aside) {
            json_push(set_aside, json_of_text(table.rows[i].name));
        } else {
            put_coefficient(json_push(coefficients, json_object()), &table.rows[i]);
        }
    }
    if (model->statistics != NULL) {
        put_statistics(json_put(root, "statistics", json_object()), model->statistics, &table);
    }
    coefficient_table_free(&table);
    json_finish(root, json);
}
