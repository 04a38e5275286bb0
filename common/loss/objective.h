/* A site's loss, without the penalty, and its derivatives.
 * Results do not depend on the number of threads, down to the last bit. */
#ifndef N3PC_COMMON_LOSS_OBJECTIVE_H
#define N3PC_COMMON_LOSS_OBJECTIVE_H

#include <stdbool.h>
#include <stdint.h>

#include "common/data/dataset.h"
#include "common/linalg/space.h"
#include "common/loss/gram.h"
#include "common/loss/loss.h"
#include "common/util/arena.h"
#include "common/util/pool.h"

struct objective;

/* `classes` is the number in the schema, which gives the model its shape as family.h says. The
 * dataset and the pool, which may be NULL, must outlive the objective. */
struct objective *objective_create(const struct loss_spec *loss, const struct dataset *dataset,
                                   uint32_t classes, struct pool *pool);
void objective_destroy(struct objective *objective);

/* The mean loss at x, and its gradient unless that is NULL. It is a weighted sum over the number
 * of rows. Where the loss overflows, or x is out of bounds, the result is not finite. */
double objective_evaluate(struct objective *objective, const double *x, double *gradient,
                          struct arena *scratch);

/* With nothing set, it is that of objective_evaluate(). */
struct evaluation {
    bool precise; /* margins and gradient are summed in twice the precision */
    double sigma; /* in place of the loss's own, for the Hessian that follows too */
};

double objective_evaluate_as(struct objective *objective, struct evaluation how, const double *x,
                             double *gradient, struct arena *scratch);

/* A space that holds the Hessian at every x: for sparse rows the pairs of columns that share a
 * row, unless the loss couples rows, or has several predictors. Worked out on first use. */
struct space objective_support(struct objective *objective, struct arena *scratch);

/* The Hessian at the last x evaluated, in `space`: the support, or the whole matrix. */
void objective_hessian(struct objective *objective, const struct space *space, double *hessian,
                       struct arena *scratch);

/* Likewise, but only as exact as a rounding to `grain` needs, which for dense rows is far cheaper.
 */
void objective_coarse_hessian(struct objective *objective, const struct gram_grain *grain,
                              const struct space *space, double *hessian, struct arena *scratch);

/* Like objective_hessian(), but the matrix that standard errors rest on, which for some links is
 * the Hessian's expectation. */
void objective_information(struct objective *objective, const struct space *space, double *matrix,
                           struct arena *scratch);

/* The rows' mean outer product in each diagonal block of a whole matrix, and 1 for each extra
 * parameter. Its range holds that of the Hessian at every x. */
void objective_gram(const struct objective *objective, double *gram, struct arena *scratch);

/* The rows whose class is the most probable one at the last x evaluated. */
size_t objective_correct_rows(const struct objective *objective);

/* The least-squares problem whose solution starts a fit, for a family with working responses: its
 * mean loss at 0, with the gradient and, in `space`, the Hessian. Both are 0 in the extra
 * parameters. Of the totals it gives the weight and the response. */
double objective_start(struct objective *objective, const struct space *space, double *gradient,
                       double *hessian, struct fit_totals *totals, struct arena *scratch);

/* These two evaluate a likelihood at x, where it must be finite. */
struct fit_totals objective_totals(struct objective *objective, const double *x,
                                   struct arena *scratch);

/* Hands `visit` each row's score, in order: its weighted part in the gradient of the summed loss.
 */
void objective_visit_scores(struct objective *objective, const double *x, score_visitor *visit,
                            void *context, struct arena *scratch);

#endif
