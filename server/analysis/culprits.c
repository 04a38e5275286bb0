#include "server/analysis/culprits.h"

#include <math.h>
#include <stdlib.h>

#include "common/linalg/space.h"

enum {
    MOST_NAMES = 8,
    MOST_NAME_BYTES = 300
};

/* A term whose part in the direction is less than this of the largest is there by rounding. */
static const double LEAST_PART = 1e-4;

struct culprit {
    uint32_t coefficient;
    double spread; /* of its part over the rows */
};

static int by_falling_spread(const void *first, const void *second)
{
    const struct culprit *a = first;
    const struct culprit *b = second;
    if (a->spread != b->spread) {
        return a->spread > b->spread ? -1 : 1;
    }
    return a->coefficient < b->coefficient ? -1 : 1;
}

static double reference_at(const struct separation *separation, const struct run *run, uint32_t row,
                           uint32_t column)
{
    return separation->suspects.metric[triangle_position(run->dimension, row, column)];
}

/* About the column's mean if there is an intercept, which thus comes last. */
static double spread_of(const struct separation *separation, const struct run *run,
                        uint32_t coefficient)
{
    double variance = reference_at(separation, run, coefficient, coefficient);
    if (schema_has_intercept(run->schema)) {
        const uint32_t intercept = coefficient - coefficient % schema_columns(run->schema);
        const double sum = reference_at(separation, run, intercept, coefficient);
        variance -= sum / reference_at(separation, run, intercept, intercept) * sum;
    }
    return fabs(separation->direction[coefficient]) * sqrt(fmax(variance, 0));
}

static double part_of(const struct separation *separation, const struct run *run,
                      uint32_t coefficient)
{
    return fabs(separation->direction[coefficient]) *
           sqrt(reference_at(separation, run, coefficient, coefficient));
}

/* Takes the direction to the plain columns. Their parts can be huge and cancel, so the conditioned
 * ones say what is rounding. */
static bool *flag_culprits(struct separation *separation, const struct run *run)
{
    double least = 0;
    for (uint32_t i = 0; i < run->dimension; i++) {
        least = fmax(least, LEAST_PART * part_of(separation, run, i));
    }
    conditioning_leave(run_conditioning(run), run->schema, separation->direction);
    bool *flags = memory_zeroed(run->dimension, sizeof *flags);
    for (uint32_t i = 0; i < run->dimension; i++) {
        flags[i] = part_of(separation, run, i) >= least;
    }
    return flags;
}

static void name_culprits(const struct separation *separation, const struct run *run,
                          const bool *flags, struct buffer *names)
{
    struct culprit *culprits = arena_take(run->scratch, run->dimension, sizeof *culprits);
    size_t count = 0;
    for (uint32_t i = 0; i < run->dimension; i++) {
        if (flags[i]) {
            culprits[count++] = (struct culprit){i, spread_of(separation, run, i)};
        }
    }
    qsort(culprits, count, sizeof *culprits, by_falling_spread);
    size_t named = 0;
    for (; named < count && named < MOST_NAMES && names->size < MOST_NAME_BYTES; named++) {
        buffer_append_text(names, named > 0 ? ", " : "");
        schema_coefficient_name(run->schema, culprits[named].coefficient, names);
    }
    if (named < count) {
        buffer_printf(names, " and %zu more", count - named);
    }
}

bool *culprits_report(struct separation *separation, struct run *run)
{
    bool *flags = flag_culprits(separation, run);
    struct buffer names = {0};
    name_culprits(separation, run, flags, &names);
    const bool complete = separation->kind == SEPARATION_COMPLETE;
    run->at_floor = false;
    run_stop(run, STATUS_SEPARATED,
             "%s separation: the outcome of %s can be predicted exactly, so there is no finite "
             "estimate for %s%s; add a penalty, such as --lambda %.1g, or leave the term out",
             complete ? "complete" : "partial", complete ? "every row" : "some rows",
             schema_has_formula(run->schema) ? "" : "feature ", buffer_text(&names),
             1 / (double)run->rows);
    buffer_free(&names);
    return flags;
}
