/* The inside of an objective. objective.c owns it and evaluates; hessian.c and row_figures.c work
 * out the rest from there. */
#ifndef N3PC_COMMON_LOSS_OBJECTIVE_STATE_H
#define N3PC_COMMON_LOSS_OBJECTIVE_STATE_H

#include "common/loss/objective.h"
#include "common/loss/rows.h"

struct objective {
    const struct family *family;
    const struct dataset *dataset;
    struct pool *pool;
    uint32_t dimension;
    double own_sigma;
    size_t *order; /* see rows_order() */
    size_t segments;
    double *weighted_trials; /* NULL unless the rows have both */
    void *coupled;           /* the state of the family's coupling, if it has one */

    /* At the last x */
    struct loss_rows rows; /* all of them */
    double *extras;
    bool precise;

    uint32_t *support; /* NULL until it is asked for */
    size_t support_length;
};

static inline uint32_t predictors_of(const struct loss_rows *rows)
{
    return rows->blocks + rows->extra_count;
}

static inline struct row_run run_of(const struct objective *objective, size_t first, size_t count)
{
    return (struct row_run){objective->dataset, first, count, objective->order};
}

/* Multiplies a value for each row by its weight. */
static inline void rows_weigh(const struct loss_rows *rows, double *values)
{
    for (size_t r = 0; rows->weights != NULL && r < rows->count; r++) {
        values[r] *= rows->weights[r];
    }
}

/* family.evaluate() for the batch that starts at row `first`, which it returns. The slopes get the
 * rows' weights, and the losses do not. The extra parameters are those of the last x. */
struct loss_rows objective_evaluate_batch(const struct objective *objective, const double *x,
                                          size_t first, double *losses, double *slopes);

#endif
