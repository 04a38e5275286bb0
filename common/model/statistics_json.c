#include "common/model/statistics_json.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "common/model/cautions.h"
#include "common/model/coefficients.h"
#include "common/model/term_tests.h"
#include "common/schema/outline.h"
#include "common/util/json.h"

static json_t *count_to_json(double count)
{
    return count >= 0 && count < 0x1p53 ? json_of_count((uint64_t)count) : json_null();
}

static void put_vcov(json_t *json, const struct fit_statistics *statistics)
{
    struct buffer vcov = {0};
    vcov_format(&statistics->vcov, &vcov);
    json_put(json, "vcov", json_of_text(buffer_text(&vcov)));
    buffer_free(&vcov);
    if (statistics->vcov.kind == VCOV_CLUSTER) {
        json_put(json, "clusters", json_of_count(statistics->clusters));
    }
}

static void put_follow_up(json_t *json, const struct model *model)
{
    struct arena arena = {0};
    json_put(json, "event", json_of_text(schema_outline(model->schema, &arena).event));
    json_put(json, "events", count_to_json(model->statistics->events));
    json_put(json, "person_time", json_of_number(model->statistics->person_time));
    json_put(json, "whole_weights", json_boolean(model->statistics->has_whole_weights));
    arena_free(&arena);
}

static void put_figures(json_t *json, const struct model *model)
{
    const struct fit_statistics *statistics = model->statistics;
    const char *ratio = model->loss.variant->ratio;
    json_put(json, "rows", json_of_count(statistics->rows));
    json_put(json, "rows_digest",
             statistics->rows_digest != 0 ? json_sprintf("%016" PRIx64, statistics->rows_digest)
                                          : json_null());
    json_put(json, "total_weight", json_of_number(statistics->total_weight));
    if (model->loss.family->outcome == OUTCOME_TIME) {
        put_follow_up(json, model);
    }
    json_put(json, "deviance", json_of_number(statistics->deviance));
    json_put(json, "residual_df", count_to_json(statistics->residual_df));
    json_put(json, "null_deviance", json_of_number(statistics->null_deviance));
    json_put(json, "null_df", count_to_json(statistics->null_df));
    json_put(json, "log_likelihood", json_of_number(fit_log_likelihood(statistics)));
    json_put(json, "parameters", json_of_count(statistics->parameters));
    json_put(json, "aic", json_of_number(statistics->aic));
    json_put(json, "dispersion", json_of_number(statistics->dispersion));
    json_put(json, "perfect_fit", json_boolean(statistics->is_perfect));
    json_put(json, "test", json_of_text(coefficient_test(model)));
    json_put(json, "ratio", ratio != NULL ? json_sprintf("%s_ratio", ratio) : json_null());
    put_vcov(json, statistics);
}

static void put_terms(json_t *list, const struct model *model)
{
    struct arena arena = {0};
    const struct term_tests tests = term_tests_of(model, &arena);
    for (size_t i = 0; i < tests.count; i++) {
        json_t *json = json_push(list, json_object());
        json_put(json, "name", json_of_text(tests.rows[i].term));
        json_put(json, "df", json_of_count(tests.rows[i].freedom));
        json_put(json, "test", json_of_text(tests.test));
        json_put(json, "statistic", json_of_number(tests.rows[i].statistic));
        json_put(json, "p_value", json_of_number(tests.rows[i].p));
    }
    arena_free(&arena);
}

static void put_square(json_t *rows, const double *square, const struct model *model)
{
    const size_t order = model_coefficient_count(model);
    for (size_t i = 0; i < order; i++) {
        json_t *row = json_push(rows, json_array());
        for (size_t j = 0; j < order; j++) {
            json_push(row, json_of_number(square[i * order + j]));
        }
    }
}

void statistics_to_json(const struct model *model, json_t *root)
{
    put_figures(json_put(root, "statistics", json_object()), model);
    json_t *list = json_put(root, "cautions", json_array());
    const struct cautions cautions = cautions_of(model);
    for (size_t i = 0; i < cautions.count; i++) {
        json_push(list, json_of_text(cautions.sentences[i]));
    }
    if (model_has_covariance(model)) {
        put_terms(json_put(root, "terms", json_array()), model);
        put_square(json_put(root, "covariance", json_array()), model->statistics->covariance,
                   model);
        if (model->statistics->covariance_root != NULL) {
            put_square(json_put(root, "covariance_root", json_array()),
                       model->statistics->covariance_root, model);
        }
    }
}

static double number_in(const json_t *json, const char *key)
{
    const json_t *number = json_object_get(json, key);
    return json_is_number(number) ? json_number_value(number) : (double)NAN;
}

static uint64_t count_in(const json_t *json, const char *key, uint64_t otherwise)
{
    const double number = number_in(json, key);
    return number >= 0 && number < 0x1p63 ? (uint64_t)number : otherwise;
}

/* It may be absent. */
static bool read_square(const json_t *root, const char *key, size_t order, double **square,
                        struct error *error)
{
    const json_t *rows = json_object_get(root, key);
    if (rows == NULL) {
        return true;
    }
    bool valid = json_array_size(rows) == order && order <= MAX_COVARIANCE_ORDER;
    *square = memory_zeroed(valid ? order * order : 0, sizeof **square);
    for (size_t i = 0; valid && i < order * order; i++) {
        const json_t *row = json_array_get(rows, i / order);
        const json_t *entry = json_array_get(row, i % order);
        (*square)[i] = json_number_value(entry);
        valid = json_array_size(row) == order && json_is_number(entry);
    }
    return valid || error_set(error, ERROR_INPUT, "\"%s\" must be %zu rows of %zu numbers", key,
                              order, order);
}

static bool *read_separated(const json_t *coefficients, const struct model *model)
{
    bool *separated = NULL;
    for (size_t i = 0; i < model_coefficient_count(model); i++) {
        if (json_is_true(json_object_get(json_array_get(coefficients, i), "separated"))) {
            if (separated == NULL) {
                separated = memory_zeroed(schema_dimension(model->schema), sizeof *separated);
            }
            separated[i] = true;
        }
    }
    return separated;
}

bool statistics_from_json(const json_t *root, struct model *model, struct error *error)
{
    const json_t *json = json_object_get(root, "statistics");
    if (!json_is_object(json)) {
        return true;
    }
    const char *digest = json_string_value(json_object_get(json, "rows_digest"));
    const uint32_t parameters =
        schema_dimension(model->schema) + model->loss.family->estimates_dispersion;
    const struct fit_statistics statistics = {
        .rows = count_in(json, "rows", 0),
        .rows_digest = digest != NULL ? strtoull(digest, NULL, 16) : 0,
        .total_weight = number_in(json, "total_weight"),
        .deviance = number_in(json, "deviance"),
        .null_deviance = number_in(json, "null_deviance"),
        .aic = number_in(json, "aic"),
        .parameters = (uint32_t)count_in(json, "parameters", parameters),
        .residual_df = number_in(json, "residual_df"),
        .null_df = number_in(json, "null_df"),
        .dispersion = number_in(json, "dispersion"),
        .is_perfect = json_is_true(json_object_get(json, "perfect_fit")),
        .events = number_in(json, "events"),
        .person_time = number_in(json, "person_time"),
        .has_whole_weights = !schema_has_weights(model->schema) ||
                             json_is_true(json_object_get(json, "whole_weights")),
        .clusters = count_in(json, "clusters", 0),
        .separated = read_separated(json_object_get(root, "coefficients"), model),
    };
    model->statistics = memory_copy(&statistics, 1, sizeof statistics);
    const char *vcov = json_string_value(json_object_get(json, "vcov"));
    if (vcov != NULL && !vcov_parse(vcov, &model->statistics->vcov, error)) {
        return error_wrap(error, "\"vcov\"");
    }
    const size_t order = model_coefficient_count(model);
    return read_square(root, "covariance", order, &model->statistics->covariance, error) &&
           read_square(root, "covariance_root", order, &model->statistics->covariance_root, error);
}
