#include "common/loss/glm.h"

#include <math.h>

static double variance_at(const struct variance *variance, double mean)
{
    double product = 1;
    for (int k = 0; k < variance->power; k++) {
        product *= mean;
    }
    return product;
}

static double loss_at(const struct variance *variance, double response, double mean)
{
    return variance->power == 0 || mean > 0 ? variance->half_deviance(response, mean) : (double)NAN;
}

void glm_evaluate(const struct loss_rows *rows, double *losses, double *slopes)
{
    const struct variance *variance = rows->loss.family->variance;
    for (size_t r = 0; r < rows->count; r++) {
        const struct curve mean = rows->loss.variant->link->mean(rows->margins[r]);
        const double residual = mean.value - rows->responses[r];
        losses[r] = loss_at(variance, rows->responses[r], mean.value);
        slopes[r] = residual * (mean.slope / variance_at(variance, mean.value));
    }
}

void glm_curvature(const struct loss_rows *rows, uint32_t first, uint32_t second, double *weights)
{
    (void)first, (void)second;
    const struct variance *variance = rows->loss.family->variance;
    const bool expected = rows->for_information || rows->loss.variant->not_convex;
    for (size_t r = 0; r < rows->count; r++) {
        const struct curve mean = rows->loss.variant->link->mean(rows->margins[r]);
        const double spread = variance_at(variance, mean.value);
        weights[r] = mean.slope / spread * mean.slope;
        if (!expected) {
            const double growth = variance->power > 0 ? variance->power / mean.value : 0;
            const double turn = mean.bend / spread - growth * weights[r];
            weights[r] = fmax(weights[r] + (mean.value - rows->responses[r]) * turn, 0);
        }
    }
}

/* The first step of R's iteratively reweighted least squares. Where R would ask for starting
 * values, since the link cannot take a response, a small mean stands in for it. */
struct working_response glm_working_response(const struct loss_rows *rows, size_t row,
                                             double typical)
{
    const struct variance *variance = rows->loss.family->variance;
    const struct link *link = rows->loss.variant->link;
    const double response = rows->responses[row];
    double margin = link->margin_of(response + variance->start_lift);
    if (!isfinite(margin)) {
        margin = link->margin_of(typical / 10);
    }
    const struct curve mean = link->mean(margin);
    return (struct working_response){
        .target = margin + (response - mean.value) / mean.slope,
        .weight = mean.slope / variance_at(variance, mean.value) * mean.slope,
    };
}

double glm_pearson(const struct loss_rows *rows, size_t row)
{
    const double mean = rows->loss.variant->link->mean(rows->margins[row]).value;
    const double residual = rows->responses[row] - mean;
    const double spread = variance_at(rows->loss.family->variance, mean);
    return residual == 0 ? 0 : row_weight(rows, row) * residual / spread * residual;
}

struct prediction glm_predict(const struct variance *variance, const struct loss_variant *variant,
                              const struct new_row *row)
{
    const double mean = variant->link->mean(row->margins[0]).value;
    return (struct prediction){mean, mean, 2 * loss_at(variance, row->response, mean)};
}

double no_log_likelihood(const struct fit_totals *totals, double rows)
{
    (void)totals, (void)rows;
    return (double)NAN;
}
