/* A generalised linear loss, a row at a time: its Hessian is the mean of the rows' outer products,
 * each times one second derivative. */
#ifndef N3PC_COMMON_LOSS_PER_ROW_H
#define N3PC_COMMON_LOSS_PER_ROW_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>

#include "common/loss/family.h"
#include "common/loss/objective.h"

enum {
    MAX_CURVATURE_ROWS = 10000000 /* at a site, for a method that learns one for each row */
};

static inline bool family_is_generalised_linear(const struct family *family)
{
    return family->coupling == NULL && !family->block_per_class && family->start_extras == NULL;
}

/* Both ends of NL1 follow an estimate with this, so their copies stay the same. */
static inline double curvature_learn(double estimate, double rate, double change)
{
    return fmax(estimate + rate * change, 0);
}

size_t objective_rows(const struct objective *objective);

/* Each row's weighted second derivative by its margin, at the last x evaluated. */
void objective_row_curvatures(const struct objective *objective, double *curvatures);

/* sum += that row */
void objective_add_row(const struct objective *objective, size_t row, double *sum);

#endif
