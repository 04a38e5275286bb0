/* A loss that is a sum over sites but not over rows. It has one block and no extra parameters. */
#ifndef N3PC_COMMON_LOSS_COUPLING_H
#define N3PC_COMMON_LOSS_COUPLING_H

#include <stddef.h>

#include "common/data/dataset.h"
#include "common/loss/gram.h"
#include "common/util/arena.h"

struct loss_rows;
struct loss_spec;

/* `score` has an entry for each parameter, and lasts for the call. */
typedef void score_visitor(void *context, size_t row, const double *score);

/* The caller gives back what these take from `scratch`. */
struct coupling {
    /* What it works out once for a dataset, which outlives it. Both are NULL if that is nothing. */
    void *(*create)(const struct loss_spec *loss, const struct dataset *dataset);
    void (*destroy)(void *state);

    /* Takes all of a site's rows, and returns its loss. In place of each margin it leaves the
     * loss's derivative by that margin, times the number of rows. */
    double (*evaluate)(void *state, const struct loss_rows *rows, struct arena *scratch);

    /* The rest are at the margins last evaluated.
     *
     * The whole packed Hessian. `mean` is the rows' mean outer product, less its weights. */
    void (*hessian)(void *state, const struct loss_rows *rows, const struct gram *mean,
                    double *matrix, struct arena *scratch);

    /* Only for a likelihood. The first is what its summed loss lacks of minus the log-likelihood;
     * the second is as objective_visit_scores(). */
    double (*constant)(const void *state);
    void (*visit_scores)(void *state, score_visitor *visit, void *context, struct arena *scratch);
};

#endif
