#include "common/secure/census.h"

#include <math.h>

enum {
    COUNT_ROWS,
    COUNT_LEFT_OUT,
    COUNT_TESTERS, /* sites with held-out rows */
    COUNT_LIKELIHOOD,
    COUNT_STATUS, /* for each bit of Profile.status_codes, the sites that have it */
    STATUS_BITS = 2,
    COUNTS = COUNT_STATUS + STATUS_BITS
};

static N3pc__Pooling *names_of_pooling(const N3pc__Pooling *pooling, struct arena *arena)
{
    N3pc__Pooling names = N3PC__POOLING__INIT;
    names.levels = pooling->levels;
    names.n_levels = pooling->n_levels;
    names.as_written = pooling->as_written;
    names.n_power_sums = pooling->n_power_sums;
    names.power_sums = arena_zeroed(arena, names.n_power_sums, sizeof *names.power_sums);
    return arena_copy(arena, &names, 1, sizeof names);
}

N3pc__Profile census_names(const N3pc__Profile *profile, struct arena *arena)
{
    N3pc__Profile names = N3PC__PROFILE__INIT;
    names.classes = profile->classes;
    names.n_classes = profile->n_classes;
    names.classes_as_written = profile->classes_as_written;
    names.highest_index = profile->highest_index;
    names.index_zero = profile->index_zero;
    names.dot_columns = profile->dot_columns;
    names.n_dot_columns = profile->n_dot_columns;
    names.factors = profile->factors;
    names.n_factors = profile->n_factors;
    names.columns = profile->columns;
    names.n_columns = profile->n_columns;
    names.groups = profile->groups;
    names.conventions = profile->conventions;

    names.n_has_named_levels = profile->n_has_named_levels;
    names.has_named_levels =
        arena_zeroed(arena, names.n_has_named_levels, sizeof *names.has_named_levels);
    names.n_poolings = profile->n_poolings;
    names.poolings = arena_take(arena, names.n_poolings, sizeof(N3pc__Pooling *));
    for (size_t i = 0; i < names.n_poolings; i++) {
        names.poolings[i] = names_of_pooling(profile->poolings[i], arena);
    }
    return names;
}

struct part_orders census_counts(void)
{
    return (struct part_orders){{[N3PC__WINDOW__PART__CENSUS] = COUNTS}};
}

struct part_orders census_poolings(const N3pc__Profile *names)
{
    size_t length = names->n_has_named_levels;
    for (size_t i = 0; i < names->n_poolings; i++) {
        length += names->poolings[i]->n_power_sums;
    }
    return (struct part_orders){{[N3PC__WINDOW__PART__POOLINGS] = length}};
}

static void take_poolings(const N3pc__Profile *profile, double *values)
{
    for (size_t i = 0; i < profile->n_has_named_levels; i++) {
        *values++ = profile->has_named_levels[i] != 0;
    }
    for (size_t i = 0; i < profile->n_poolings; i++) {
        for (size_t k = 0; k < profile->poolings[i]->n_power_sums; k++) {
            *values++ = (double)profile->poolings[i]->power_sums[k];
        }
    }
}

bool census_take(const N3pc__Profile *profile, struct arena *arena, struct parts *parts)
{
    struct part_orders orders = census_poolings(profile);
    orders.of[N3PC__WINDOW__PART__CENSUS] = COUNTS;
    *parts = parts_make(orders, arena);
    double *counts = parts->values[N3PC__WINDOW__PART__CENSUS];
    counts[COUNT_ROWS] = (double)profile->rows;
    counts[COUNT_LEFT_OUT] = (double)profile->rows_left_out;
    counts[COUNT_TESTERS] = profile->has_test != 0;
    counts[COUNT_LIKELIHOOD] = profile->saturated_log_likelihood;
    for (unsigned bit = 0; bit < STATUS_BITS; bit++) {
        counts[COUNT_STATUS + bit] = profile->status_codes >> bit & 1U;
    }
    take_poolings(profile, parts->values[N3PC__WINDOW__PART__POOLINGS]);

    N3pc__Profile whole = census_names(profile, arena);
    whole.fingerprint = profile->fingerprint;
    whole.rows_digest = profile->rows_digest;
    return census_give(parts, &whole) &&
           n3pc__profile__get_packed_size(&whole) == n3pc__profile__get_packed_size(profile);
}

static bool give_poolings(const double *values, N3pc__Profile *names)
{
    for (size_t i = 0; i < names->n_has_named_levels; i++) {
        names->has_named_levels[i] = *values++ > 0;
    }
    for (size_t i = 0; i < names->n_poolings; i++) {
        for (size_t k = 0; k < names->poolings[i]->n_power_sums; k++, values++) {
            uint64_t magnitude = 0;
            if (!parts_read_count(fabs(*values), &magnitude)) {
                return false;
            }
            names->poolings[i]->power_sums[k] = (int64_t)*values;
        }
    }
    return true;
}

bool census_give(const struct parts *parts, N3pc__Profile *names)
{
    const double *counts = parts->values[N3PC__WINDOW__PART__CENSUS];
    names->has_test = counts[COUNT_TESTERS] > 0;
    names->saturated_log_likelihood = counts[COUNT_LIKELIHOOD];
    for (unsigned bit = 0; bit < STATUS_BITS; bit++) {
        names->status_codes |= (uint32_t)(counts[COUNT_STATUS + bit] > 0) << bit;
    }
    return parts_read_count(counts[COUNT_ROWS], &names->rows) &&
           parts_read_count(counts[COUNT_LEFT_OUT], &names->rows_left_out) &&
           give_poolings(parts->values[N3PC__WINDOW__PART__POOLINGS], names);
}
