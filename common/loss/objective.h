/* A site's loss, without the penalty, and its derivatives.
 * Results do not depend on the number of threads, down to the last bit. */
#ifndef N3PC_COMMON_LOSS_OBJECTIVE_H
#define N3PC_COMMON_LOSS_OBJECTIVE_H

#include <stdbool.h>
#include <stdint.h>

#include "common/data/dataset.h"
#include "common/linalg/space.h"
#include "common/loss/loss.h"
#include "common/util/arena.h"
#include "common/util/pool.h"

struct objective;

/* A model has `blocks` * columns coefficients, a block at a time; `blocks` is 1 unless the loss
 * is multinomial. The dataset and the pool, which may be NULL, must outlive the objective. */
struct objective *objective_create(const struct loss_spec *loss, const struct dataset *dataset,
                                   uint32_t blocks, struct pool *pool);
void objective_destroy(struct objective *objective);

/* The mean loss at x, and its gradient unless that is NULL. Where the loss overflows the result
 * is not finite. */
double objective_evaluate(struct objective *objective, const double *x, double *gradient,
                          struct arena *scratch);

/* With nothing set, it is that of objective_evaluate(). */
struct manner {
    bool precise; /* margins and gradient are summed in twice the precision */
    double sigma; /* in place of the loss's own, for the Hessian that follows too */
};

double objective_evaluate_as(struct objective *objective, struct manner manner, const double *x,
                             double *gradient, struct arena *scratch);

/* A space that holds the Hessian at every x: for sparse rows the pairs of columns that share a
 * row, unless the loss couples rows or classes. Worked out on first use. */
struct space objective_support(struct objective *objective, struct arena *scratch);

/* The Hessian at the last x evaluated, in `space`: the support, or the whole matrix. */
void objective_hessian(struct objective *objective, const struct space *space, double *hessian,
                       struct arena *scratch);

/* The rows' mean outer product in each diagonal block of a whole matrix. Its range holds that of
 * the Hessian at every x. */
void objective_gram(const struct objective *objective, double *gram, struct arena *scratch);

/* The rows whose class is the most probable one at the last x evaluated. */
size_t objective_correct_rows(const struct objective *objective);

#endif
