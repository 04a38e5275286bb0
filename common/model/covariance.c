#include "common/model/covariance.h"

#include <math.h>

#include "common/linalg/symmetric.h"
#include "common/linalg/vector.h"

/* What multiplies the inverse or the sandwich. The corrections for small samples are those of R's
 * sandwich package, whose vcovCL() gives lm() one more than the other models. */
static double multiplier(const struct covariance_parts *parts,
                         const struct fit_statistics *statistics)
{
    const double rows = (double)statistics->rows;
    const double spare_rows = fmax(rows - parts->coefficients, 0);
    const double clusters = (double)statistics->clusters;
    switch (statistics->vcov.kind) {
    case VCOV_HC0:
        return 1 / rows;
    case VCOV_HC1:
        return 1 / spare_rows;
    case VCOV_CLUSTER:
        return clusters / (clusters - 1) * (parts->least_squares ? (rows - 1) / spare_rows : 1) /
               rows;
    default:
        return statistics->dispersion / rows;
    }
}

void covariance_estimate(const struct covariance_parts *parts, struct fit_statistics *statistics,
                         struct arena *scratch)
{
    const double factor = multiplier(parts, statistics);
    if (!isfinite(factor)) {
        return;
    }
    const struct arena_mark mark = arena_mark(scratch);
    const size_t order = parts->dimension;
    double *covariance = arena_take(scratch, order * order, sizeof *covariance);
    if (statistics->vcov.kind == VCOV_MODEL) {
        cholesky_inverse(parts->dimension, parts->factor, covariance);
    } else {
        cholesky_sandwich(parts->dimension, parts->factor, parts->score_products, covariance);
    }
    vector_scale(order * order, factor, covariance);

    statistics->std_errors = memory_zeroed(order, sizeof(double));
    for (size_t i = 0; i < order; i++) {
        /* A sandwich may be singular, and rounding can then take a variance below 0. */
        double *variance = &covariance[i * order + i];
        *variance = *variance < 0 ? 0 : *variance;
        statistics->std_errors[i] = sqrt(*variance);
    }
    const size_t kept = parts->coefficients;
    if (kept <= MAX_COVARIANCE_ORDER && vector_is_finite(order * order, covariance)) {
        statistics->covariance = memory_zeroed(kept * kept, sizeof *covariance);
        for (size_t i = 0; i < kept; i++) {
            vector_copy(kept, covariance + i * order, statistics->covariance + i * kept);
        }
    }
    arena_rewind(scratch, mark);
}
