#include "common/model/covariance.h"

#include <float.h>
#include <math.h>

#include "common/linalg/space.h"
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

/* From the eigenvectors of the correlations, since a sandwich may be singular. Each is taken to the
 * plain columns, and becomes a column of the root. NULL if there are none. */
static double *find_root(const struct covariance_parts *parts, const double *covariance,
                         struct arena *scratch)
{
    const size_t order = parts->dimension;
    const uint32_t kept = parts->coefficients;
    double *errors = arena_take(scratch, kept, sizeof *errors);
    double *correlations = arena_take(scratch, triangle_size(kept), sizeof *correlations);
    for (uint32_t j = 0; j < kept; j++) {
        errors[j] = sqrt(fmax(covariance[j * order + j], DBL_MIN));
        for (uint32_t i = 0; i <= j; i++) {
            correlations[triangle_position(kept, i, j)] =
                covariance[i * order + j] / errors[i] / errors[j];
        }
    }
    double *values = arena_take(scratch, kept, sizeof *values);
    double *vectors = arena_take(scratch, (size_t)kept * kept, sizeof *vectors);
    if (!symmetric_eigen(kept, correlations, values, vectors, scratch)) {
        return NULL;
    }
    double *root = memory_zeroed((size_t)kept * kept, sizeof *root);
    double *column = arena_zeroed(scratch, order, sizeof *column);
    for (size_t k = 0; k < kept; k++) {
        for (size_t i = 0; i < kept; i++) {
            column[i] = errors[i] * vectors[k * kept + i] * sqrt(fmax(values[k], 0));
        }
        conditioning_leave(parts->conditioning, parts->schema, column);
        for (size_t i = 0; i < kept; i++) {
            root[i * kept + k] = column[i];
        }
    }
    return root;
}

/* Takes the rows to the plain columns, and then, with the square turned over, the columns. */
static void leave_conditioning(const struct covariance_parts *parts, double *covariance)
{
    const size_t order = parts->dimension;
    for (int side = 0; side < 2; side++) {
        for (size_t i = 0; i < order; i++) {
            conditioning_leave(parts->conditioning, parts->schema, covariance + i * order);
        }
        for (size_t i = 0; i < order; i++) {
            for (size_t j = 0; j < i; j++) {
                const double above = covariance[j * order + i];
                covariance[j * order + i] = covariance[i * order + j];
                covariance[i * order + j] = side == 0 ? above : covariance[i * order + j];
            }
        }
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
    const size_t kept = parts->coefficients;
    const bool is_listed =
        kept <= MAX_COVARIANCE_ORDER && vector_is_finite(order * order, covariance);
    if (parts->conditioning.count > 0) {
        statistics->covariance_root = is_listed ? find_root(parts, covariance, scratch) : NULL;
        leave_conditioning(parts, covariance);
    }

    statistics->std_errors = memory_zeroed(order, sizeof(double));
    for (size_t i = 0; i < order; i++) {
        /* A sandwich may be singular, and rounding can then take a variance below 0. */
        double *variance = &covariance[i * order + i];
        *variance = *variance < 0 ? 0 : *variance;
        statistics->std_errors[i] = sqrt(*variance);
    }
    if (is_listed && vector_is_finite(order * order, covariance)) {
        statistics->covariance = memory_zeroed(kept * kept, sizeof *covariance);
        for (size_t i = 0; i < kept; i++) {
            vector_copy(kept, covariance + i * order, statistics->covariance + i * kept);
        }
    }
    arena_rewind(scratch, mark);
}
