#include "client/site/profile.h"

#include <stdlib.h>

#include "common/data/digest.h"
#include "common/formula/power_sums.h"
#include "common/schema/conventions.h"
#include "common/schema/factor.h"
#include "common/schema/outcome.h"
#include "common/schema/schema.h"
#include "common/util/number.h"

enum {
    KEY_BYTES = 1 << 16
};

/* The rows first, first + stride, and so on. */
struct share {
    size_t first;
    size_t stride;
};

/* Sorted, so that they do not tell which level the first row has. */
static struct names list_levels(const struct vector *factor, const bool *chosen,
                                struct arena *arena)
{
    const size_t *rows = vector_count_levels(factor, chosen, arena);
    struct names names = {arena_take(arena, factor->levels.count, sizeof *names.items), 0};
    for (size_t i = 0; i < factor->levels.count; i++) {
        if (rows[i] > 0) {
            names.items[names.count++] = arena_copy_text(arena, factor->levels.items[i]);
        }
    }
    qsort(names.items, names.count, sizeof *names.items, names_compare);
    return names;
}

static bool is_as_written(const struct formula *formula, const struct operation *operation,
                          const struct vector *factor)
{
    if (factor->column != NULL) {
        return factor->column->use == USE_TEXT;
    }
    /* The job's own labels, and the sites' names. */
    return operation->ordering.is_complete || formula_column_of(formula, operation) != NULL;
}

static void list_factors(const struct extract *extract, struct arena *arena, N3pc__Profile *profile)
{
    const struct formula *formula = extract->formula;
    profile->factors = arena_take(arena, formula->variable_count, sizeof(N3pc__Factor *));
    for (size_t i = 0; i < formula->variable_count; i++) {
        const struct variable *variable = &formula->variables[i];
        const struct vector *values = &extract->values[i];
        if (values->type != VECTOR_LEVELS || (variable->role & (ROLE_TERM | ROLE_RESPONSE)) == 0) {
            continue;
        }
        const struct names levels = list_levels(values, extract->used, arena);
        const bool as_written = is_as_written(formula, variable->operation, values);
        if (variable->role == ROLE_RESPONSE) {
            profile->classes = levels.items;
            profile->n_classes = levels.count;
            profile->classes_as_written = as_written;
        } else {
            profile->factors[profile->n_factors] = factor_create(variable->key, levels, arena);
            profile->factors[profile->n_factors++]->as_written = as_written;
        }
    }
}

static void list_poolings(const struct extract *extract, struct share share, struct arena *arena,
                          N3pc__Profile *profile)
{
    const struct formula *formula = extract->formula;
    profile->n_poolings = formula->pooling_count;
    profile->poolings = arena_take(arena, formula->pooling_count, sizeof(N3pc__Pooling *));
    for (size_t i = 0; i < formula->pooling_count; i++) {
        const struct vector *operand = &extract->operands[i];
        const unsigned degree = formula->poolings[i].degree;
        N3pc__Pooling *own = profile->poolings[i] = arena_take(arena, 1, sizeof *own);
        n3pc__pooling__init(own);
        if (degree > 0) {
            own->n_power_sums = power_sums_digits(degree);
            own->power_sums = arena_take(arena, own->n_power_sums, sizeof *own->power_sums);
            power_sums_take(operand->values + share.first, extract->rows - share.first,
                            share.stride, degree, own->power_sums);
        } else if (operand->type == VECTOR_LEVELS) {
            const struct names levels = list_levels(operand, NULL, arena);
            own->levels = levels.items;
            own->n_levels = levels.count;
            own->as_written = is_as_written(formula, formula->poolings[i].operand, operand);
        }
    }
}

static uint64_t digest_row(const struct extract *extract, size_t row)
{
    uint64_t digest = 0;
    for (size_t i = 0; i < extract->formula->variable_count; i++) {
        const struct vector *vector = &extract->values[i];
        if (vector->type == VECTOR_LEVELS) {
            const char *level = vector->levels.items[(size_t)vector->values[row]];
            digest = digest_bytes(digest, level, strlen(level));
        } else if (vector->values != NULL) {
            digest = digest_bytes(digest, &vector->values[row], sizeof(double));
        }
    }
    return digest;
}

/* A file's size and its two ends tell it from others, without another pass over it. */
static uint64_t key_of(const struct text *text)
{
    const size_t size = (size_t)(text->end - text->start);
    const size_t taken = smaller(size, KEY_BYTES);
    const uint64_t head = digest_bytes(digest_word(0, size), text->start, taken);
    return digest_bytes(head, text->end - taken, taken);
}

/* The fingerprint is a sum over the rows, like all that a site sends. One that followed their
 * order would let a server guess a small table's column row by row. The digest of positions is
 * keyed by the file, which the server lacks, so that it cannot try out sets of rows against it. */
static void count_rows(const struct extract *extract, struct share share, N3pc__Profile *profile)
{
    const uint64_t key = key_of(&extract->table->text);
    for (size_t row = share.first; row < extract->rows; row += share.stride) {
        profile->rows_digest += extract->used[row] ? digest_word(digest_word(key, row), key) : 0;
        profile->fingerprint += extract->used[row] ? digest_row(extract, row) : 0;
        profile->rows += extract->used[row];
        profile->rows_left_out += (extract->omissions[row] & OMITTED_BY_SUBSET) == 0 &&
                                  (extract->omissions[row] & OMITTED_INCOMPLETE) != 0;
    }
}

static double saturated_log_likelihood(const struct family *family, const struct extract *extract,
                                       struct share share)
{
    double sum = 0;
    for (size_t row = share.first; row < extract->rows; row += share.stride) {
        sum += extract->used[row]
                   ? family->likelihood_constant(extract->values[RESPONSE].values[row])
                   : 0;
    }
    return sum;
}

bool profile_describe(struct answer *answer, size_t part, size_t count, struct arena *arena,
                      N3pc__Profile *profile, struct site_error *error)
{
    const struct extract *train = &answer->train;
    const struct share share = {part, count};
    count_rows(train, share, profile);
    if (profile->rows == 0) {
        return site_error_set(error, train->path, 0,
                              "client %zu of %zu gets no complete row; use fewer clients", part + 1,
                              count);
    }
    for (size_t row = part; row < answer->test.rows; row += count) {
        profile->has_test = profile->has_test || answer->test.used[row];
    }
    const struct family *family = question_loss(&answer->question).family;
    if (family->likelihood_constant != NULL && train->values[RESPONSE].type == VECTOR_NUMBERS) {
        profile->saturated_log_likelihood = saturated_log_likelihood(family, train, share);
    }
    profile->dot_columns = names_copy(answer->dot_columns, arena).items;
    profile->n_dot_columns = answer->dot_columns.count;
    profile->conventions = conventions_copy(answer->conventions, arena);
    profile->status_codes = outcome_status_codes(train);
    profile->n_has_named_levels = formula_count_named(train->formula);
    profile->has_named_levels =
        arena_take(arena, profile->n_has_named_levels, sizeof *profile->has_named_levels);
    for (size_t i = 0; i < profile->n_has_named_levels; i++) {
        profile->has_named_levels[i] = answer->has_named_levels[i];
    }
    list_factors(train, arena, profile);
    list_poolings(train, share, arena, profile);
    return true;
}
