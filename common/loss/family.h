/* What each loss implements. A new loss is one such file, and one row in loss.c. */
#ifndef N3PC_COMMON_LOSS_FAMILY_H
#define N3PC_COMMON_LOSS_FAMILY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/loss/loss.h"

enum {
    BATCH_ROWS = 512
};

/* A run of a site's rows, with their linear predictors. */
struct loss_rows {
    size_t count;
    const double *responses;

    /* Row r of block b is at b * stride + r. evaluate() may leave in their place whatever serves
     * curvature() and likeliest_class() better. */
    double *margins;
    size_t stride;
    uint32_t blocks;

    double sigma;
};

struct loss_family {
    const char *name;

    /* For at most BATCH_ROWS rows: each one's loss, and its derivative by the margin of block b
     * at slopes[b * BATCH_ROWS + r]. */
    void (*evaluate)(const struct loss_rows *rows, double *losses, double *slopes);

    /* The magnitude of each row's second derivative by the margins of two blocks. Its sign is
     * positive within a block and negative between blocks. */
    void (*curvature)(const struct loss_rows *rows, uint32_t first, uint32_t second,
                      double *weights);

    /* NULL unless the responses are classes. */
    uint32_t (*likeliest_class)(const struct loss_rows *rows, size_t row);

    /* NULL for a mean over rows. Otherwise it takes all rows before evaluate() takes any, and
     * returns the site's loss. Such a loss has a sigma, and its Hessian is that of curvature()
     * less the gradient's outer product over sigma. */
    double (*couple)(const struct loss_rows *rows);
};

extern const struct loss_family LOGISTIC_FAMILY;
extern const struct loss_family LOGSUMEXP_FAMILY;
extern const struct loss_family GAUSSIAN_FAMILY;
extern const struct loss_family POISSON_FAMILY;
extern const struct loss_family MULTINOMIAL_FAMILY;

const struct loss_family *loss_family(enum loss_kind kind);

#endif
