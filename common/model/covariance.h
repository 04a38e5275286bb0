/* The covariance of a fit's estimates, from sums over the rows of all sites. */
#ifndef N3PC_COMMON_MODEL_COVARIANCE_H
#define N3PC_COMMON_MODEL_COVARIANCE_H

#include <stdbool.h>
#include <stdint.h>

#include "common/model/model.h"
#include "common/schema/conditioning.h"
#include "common/util/arena.h"

/* Both matrices are means over the rows, at the estimates, and without any dispersion. */
struct covariance_parts {
    uint32_t dimension;
    uint32_t coefficients;        /* the parameters before any nuisance parameter */
    const double *factor;         /* of the information, from symmetric_cholesky() */
    const double *score_products; /* packed; only a sandwich needs them */
    bool least_squares;           /* the fit is one that R makes with lm() */

    /* Of the columns that the matrices are about. The covariance is that of the plain ones. */
    struct conditioning conditioning;
    const struct schema *schema;
};

/* Sets `std_errors`, and up to MAX_COVARIANCE_ORDER `covariance` too, by the `vcov`, `rows`,
 * `dispersion` and `clusters` of the statistics. It sets neither where they are not defined: with
 * one cluster, or with no more rows than coefficients under a correction that divides by that. */
void covariance_estimate(const struct covariance_parts *parts, struct fit_statistics *statistics,
                         struct arena *scratch);

#endif
