#include "common/linalg/simd.h"
#include "common/loss/family.h"

VECTORISED static void gaussian_evaluate(const struct loss_rows *rows, double *restrict losses,
                                         double *restrict slopes)
{
    for (size_t r = 0; r < rows->count; r++) {
        slopes[r] = rows->margins[r] - rows->responses[r];
        losses[r] = slopes[r] * slopes[r] / 2;
    }
}

static void gaussian_curvature(const struct loss_rows *rows, uint32_t first, uint32_t second,
                               double *weights)
{
    (void)first, (void)second;
    for (size_t r = 0; r < rows->count; r++) {
        weights[r] = 1;
    }
}

const struct loss_family GAUSSIAN_FAMILY = {
    .name = "gaussian",
    .evaluate = gaussian_evaluate,
    .curvature = gaussian_curvature,
};
