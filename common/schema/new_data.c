#include "common/schema/new_data.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/data/libsvm.h"
#include "common/schema/bind_samples.h"
#include "common/schema/bind_table.h"
#include "common/schema/codings.h"
#include "common/schema/conventions.h"
#include "common/schema/layout.h"
#include "common/schema/outcome.h"

/* Returns the line of the first placeholder, or 0. */
static size_t forget_placeholder_labels(const struct levels *classes, struct samples *samples)
{
    size_t line = 0;
    for (size_t row = 0; classes->count > 0 && line == 0 && row < samples->rows; row++) {
        const double label = samples->labels[row];
        line = !isnan(label) && levels_find_number(classes, label) == NO_LEVEL ? samples->lines[row]
                                                                               : 0;
    }
    for (size_t row = 0; line > 0 && row < samples->rows; row++) {
        samples->labels[row] = (double)NAN;
    }
    return line;
}

static bool load_samples(const struct text *text, const struct schema *schema, struct pool *pool,
                         struct new_data *data, struct site_error *error)
{
    if (!libsvm_recognise(text)) {
        return site_error_set(error, text->path, 0,
                              "this is a table, but the model was fitted to LIBSVM data");
    }
    struct samples samples;
    if (!libsvm_parse(text, LIBSVM_PREDICT, pool, &samples, &error->local)) {
        return false;
    }
    const size_t line = forget_placeholder_labels(&schema->classes, &samples);
    if (line > 0) {
        error_record(&data->unscored, ERROR_INPUT,
                     "%s:%zu: the label is not one of the model's classes", text->path, line);
    }
    const bool bound = samples_bind(&samples, text->path, schema, &data->dataset, error);
    data->incomplete = memory_zeroed(samples.rows, sizeof *data->incomplete);
    samples_bequeath(&samples, &data->dataset);
    return bound;
}

/* A column in which the model has numbers as text needs no --text-columns again. */
static void take_codes(const struct formula *formula, const struct operation *factor,
                       const struct levels *levels, struct table *table)
{
    const char *name = formula_column_of(formula, factor);
    const size_t column = name != NULL ? names_find(table->columns, name) : NAME_MISSING;
    if (column < table->columns.count && levels->kind == LEVELS_TEXT &&
        count_words((struct names){levels->names, levels->count}) < levels->count) {
        table->formats[column].type = COLUMN_TEXT;
        table->formats[column].as_written = true;
    }
}

static void take_codes_as_written(const struct schema *schema, struct table *table)
{
    const struct design *design = &schema->design;
    const struct formula *formula = &design->formula;
    for (size_t i = 0; i < formula->variable_count; i++) {
        take_codes(formula, formula->variables[i].operation,
                   i == RESPONSE ? &schema->classes : &design->levels[i], table);
    }
    for (size_t i = 0; i < formula->pooling_count; i++) {
        take_codes(formula, formula->poolings[i].operand, &design->poolings[i].levels, table);
    }
}

/* The roles if the table has all of their columns, and otherwise none. */
static unsigned if_given(unsigned roles, const struct formula *formula, const struct table *table)
{
    bool given = true;
    for (size_t i = 0; i < formula->input_count; i++) {
        given &= (formula->inputs[i].roles & roles) == 0 ||
                 names_have(table->columns, formula->inputs[i].column);
    }
    return given ? roles : 0;
}

static unsigned roles_for_scores(const struct formula *formula, const struct table *table)
{
    const unsigned outcome = if_given(ROLES_OF_OUTCOME, formula, table);
    return outcome != 0 ? outcome | if_given(ROLE_WEIGHT, formula, table) : 0;
}

static bool take_dates(const struct design *design, struct extract *extract,
                       struct site_error *error)
{
    bool taken = true;
    for (size_t i = 0; taken && i < design->formula.variable_count; i++) {
        taken = design->levels[i].count > 0 || extract_take_as_dates(extract, i, error);
    }
    return taken;
}

static bool bind_rows(const struct table *table, const struct schema *schema, unsigned scoring,
                      struct new_data *data, struct site_error *error)
{
    struct arena arena = {0};
    const struct quantities units = conventions_quantities(schema->conventions, &arena);
    const bool is_old = schema->conventions == NULL;
    const struct input_request request = {
        table, &schema->design.formula, .roles = ROLE_TERM | ROLE_OFFSET | scoring,
        .expected = is_old ? NULL : &units, .is_for_old_model = is_old};
    struct extract extract;
    bool *named = NULL;
    const bool bound = extract_read(&request, true, &extract, error) &&
                       take_dates(&schema->design, &extract, error) &&
                       codings_follow(&extract, schema->conventions, error) &&
                       outcome_prepare(&extract, &schema->question, error) &&
                       extract_find_named(&extract, &named, error) &&
                       table_settle(&extract, schema, error) &&
                       table_bind(&extract, schema, DEAL_WHOLE, &data->dataset, error);
    data->incomplete = memory_zeroed(extract.rows, sizeof *data->incomplete);
    for (size_t row = 0; bound && row < extract.rows; row++) {
        data->incomplete[row] = !extract.used[row];
    }
    extract_free(&extract);
    arena_free(&arena);
    return bound;
}

static bool load_table(struct text *text, const struct schema *schema,
                       const struct options *options, struct pool *pool, struct new_data *data,
                       struct site_error *error)
{
    if (text->start[strspn(text->start, " \t\r\n")] == '\0') {
        return site_error_set(error, text->path, 0, "the file is empty");
    }
    if (!text_is_table(text, options)) {
        return site_error_set(error, text->path, 0,
                              "this is not a table with a header, which the model's formula needs");
    }
    struct table table;
    if (!table_open(text, options, pool, &table, &error->local)) {
        return false;
    }
    take_codes_as_written(schema, &table);
    const unsigned scoring = roles_for_scores(&schema->design.formula, &table);
    bool bound = bind_rows(&table, schema, scoring, data, error);
    if (!bound && scoring != 0) {
        new_data_free(data);
        data->unscored = error->local;
        bound = bind_rows(&table, schema, 0, data, error);
    }
    data->skipped_from = table_skipped_from(&table);
    data->empty_lines = table.empty_lines;
    table_close(&table);
    return bound;
}

bool new_data_load(const char *path, const struct schema *schema, const struct options *options,
                   struct pool *pool, struct new_data *data, struct error *error)
{
    *data = (struct new_data){0};
    struct text text;
    if (!data_file_load(path, options, &text, error)) {
        return false;
    }
    struct site_error fault;
    const bool loaded = schema_has_formula(schema)
                            ? load_table(&text, schema, options, pool, data, &fault)
                            : load_samples(&text, schema, pool, data, &fault);
    text_free(&text);
    if (!loaded) {
        *error = fault.local;
        new_data_free(data);
    }
    return loaded;
}

void new_data_free(struct new_data *data)
{
    dataset_free(&data->dataset);
    free(data->incomplete);
    data->incomplete = NULL;
}
