#include "common/schema/recode.h"

#include "common/util/number.h"

static bool refuse_level(const struct extract *extract, const char *label,
                         const struct vector *vector, size_t level, const struct levels *agreed,
                         struct site_error *error)
{
    size_t row = 0;
    while (!extract->used[row] || vector->values[row] != (double)level) {
        row++;
    }
    site_error_record(error, extract->path, extract_line(extract, row),
                      agreed->count > 0 ? "%.200s has a level that the model has not seen"
                                        : "%.200s is a number in the model, but here it is text",
                      label);
    return site_error_confide(error, ": '%s'", vector->levels.items[level]);
}

/* Without agreed levels, no and yes may stand for 0 and 1. */
static bool find_places(struct extract *extract, const char *label, const struct vector *vector,
                        const struct levels *agreed, double **places, struct site_error *error)
{
    const size_t *rows = vector_count_levels(vector, extract->used, &extract->storage);
    *places = arena_zeroed(&extract->storage, vector->levels.count, sizeof **places);
    for (size_t i = 0; i < vector->levels.count; i++) {
        const char *level = vector->levels.items[i];
        (*places)[i] = agreed->count > 0 ? levels_find(agreed, level) : 0;
        const bool known =
            agreed->count > 0 ? (*places)[i] != NO_LEVEL : truth_parse_any(level, &(*places)[i]);
        if (!known && rows[i] > 0) {
            return refuse_level(extract, label, vector, i, agreed, error);
        }
    }
    return true;
}

/* Only 0 and 1 can stand for levels, where other sites have no and yes. */
static bool check_numbers(const struct extract *extract, const char *label,
                          const struct vector *vector, const struct levels *agreed,
                          struct site_error *error)
{
    for (size_t row = 0; row < extract->rows; row++) {
        const double value = vector->values[row];
        if (extract->used[row] && !isnan(value) &&
            (agreed->kind != LEVELS_TRUTH || (value != 0 && value != 1))) {
            site_error_record(error, extract->path, extract_line(extract, row),
                              agreed->kind == LEVELS_TRUTH
                                  ? "%.200s is yes or no in the model, but here it has a number "
                                    "other than 1 and 0"
                                  : "%.200s is text in the model, but here it is a number",
                              label);
            return site_error_confide(error, ": '%s'", number_format(value).text);
        }
    }
    return true;
}

bool recode_variable(struct extract *extract, size_t variable, const struct levels *agreed,
                     struct site_error *error)
{
    const char *label = extract->formula->variables[variable].label;
    struct vector *vector = &extract->values[variable];
    if (vector->type != VECTOR_LEVELS && agreed->count > 0) {
        if (!check_numbers(extract, label, vector, agreed, error)) {
            return false;
        }
        vector_keep_rows(vector, extract->used);
        vector_recode(vector,
                      (double[]){levels_find_number(agreed, 0), levels_find_number(agreed, 1)});
    } else if (vector->type == VECTOR_LEVELS) {
        double *places = NULL;
        if (!find_places(extract, label, vector, agreed, &places, error)) {
            return false;
        }
        vector_recode(vector, places);
    }
    vector->type = VECTOR_NUMBERS;
    return true;
}

bool recode_pooled(struct extract *extract, size_t pooling, const struct levels *agreed,
                   const double **codes, struct site_error *error)
{
    const char *label = extract->formula->poolings[pooling].label;
    const struct vector *vector = &extract->operands[pooling];
    if (vector->type != VECTOR_LEVELS) {
        const struct levels words = {.kind = LEVELS_TEXT};
        return agreed->count == 0 || check_numbers(extract, label, vector, &words, error);
    }
    double *places = NULL;
    if (!find_places(extract, label, vector, agreed, &places, error)) {
        return false;
    }
    for (size_t i = 0; agreed->count > 0 && i < vector->levels.count; i++) {
        places[i]++;
    }
    *codes = places;
    return true;
}
