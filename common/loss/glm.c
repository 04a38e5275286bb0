#include "common/loss/glm.h"

#include <float.h>
#include <math.h>

/* A group of zero counts has its optimum at a margin of 0, which rounding may miss by this much. R
 * closes in on it from above, and gives the fit. */
static const double ZERO_MARGIN = 1e-8;

static double variance_at(const struct variance *variance, double mean)
{
    double product = 1;
    for (int k = 0; k < variance->power; k++) {
        product *= mean;
    }
    return product;
}

static bool is_in_bounds(const struct variance *variance, const struct link *link, double margin,
                         double mean)
{
    return link->needs_positive_margin ? margin > -ZERO_MARGIN : variance->power == 0 || mean > 0;
}

static double loss_at(const struct variance *variance, const struct link *link, double response,
                      double margin, double mean)
{
    const bool is_defined = is_in_bounds(variance, link, margin, mean) ||
                            (variance->goes_on != NULL && variance->goes_on(link, response));
    return is_defined ? variance->half_deviance(response, mean) : (double)NAN;
}

/* At a mean of exactly 0 the derivatives are 0 / 0, so they are taken just above it. */
static struct curve mean_of_row(const struct loss_rows *rows, size_t row)
{
    const double margin = rows->margins[row];
    const bool is_zero =
        margin == 0 && rows->responses[row] == 0 && rows->loss.family->variance->power > 0;
    return rows->loss.variant->link->mean(is_zero ? DBL_EPSILON : margin);
}

void glm_evaluate(const struct loss_rows *rows, double *losses, double *slopes)
{
    const struct variance *variance = rows->loss.family->variance;
    for (size_t r = 0; r < rows->count; r++) {
        const struct curve mean = mean_of_row(rows, r);
        const double residual = mean.value - rows->responses[r];
        losses[r] = loss_at(variance, rows->loss.variant->link, rows->responses[r],
                            rows->margins[r], mean.value);
        slopes[r] = residual * (mean.slope / variance_at(variance, mean.value));
    }
}

void glm_curvature(const struct loss_rows *rows, uint32_t first, uint32_t second, double *weights)
{
    (void)first, (void)second;
    const struct variance *variance = rows->loss.family->variance;
    for (size_t r = 0; r < rows->count; r++) {
        const struct curve mean = mean_of_row(rows, r);
        const double spread = variance_at(variance, mean.value);
        weights[r] = mean.slope / spread * mean.slope;
        if (!rows->for_information) {
            const double growth = variance->power > 0 ? variance->power / mean.value : 0;
            const double turn = mean.bend / spread - growth * weights[r];
            weights[r] += (mean.value - rows->responses[r]) * turn;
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

void glm_assess(const struct loss_rows *rows, size_t row, struct fit_totals *part)
{
    const struct family *family = rows->loss.family;
    const struct link *link = rows->loss.variant->link;
    const double mean = link->mean(rows->margins[row]).value;
    const double residual = rows->responses[row] - mean;
    if (family->estimates_dispersion && residual != 0) {
        part->pearson = part->weight * residual / variance_at(family->variance, mean) * residual;
    }
    if (rows->loss.variant->bounded &&
        !is_in_bounds(family->variance, link, rows->margins[row], mean)) {
        part->deviance = (double)NAN;
    }
}

struct prediction glm_predict(const struct variance *variance, const struct loss_variant *variant,
                              const struct new_row *row)
{
    const double mean = variant->link->mean(row->margins[0]).value;
    return (struct prediction){
        mean, mean, 2 * loss_at(variance, variant->link, row->response, row->margins[0], mean)};
}

double no_log_likelihood(const struct fit_totals *totals, double rows)
{
    (void)totals, (void)rows;
    return (double)NAN;
}
