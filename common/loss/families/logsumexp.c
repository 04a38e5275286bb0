/* sigma log sum_j exp((t_j - y_j) / sigma), of a site's rows together. A row's slope is its softmax
 * weight times the number of rows. */
#include "common/linalg/sum.h"
#include "common/linalg/vector.h"
#include "common/loss/elementary.h"
#include "common/loss/family.h"
#include "common/loss/rows.h"

VECTORISED static double logsumexp_of(const struct loss_rows *rows)
{
    const size_t count = rows->count;
    const double sigma = rows->loss.sigma;
    double *margins = rows->margins;
    vector_subtract(count, margins, rows->responses, margins);
    double peak = -HUGE_VAL;
    for (size_t r = 0; r < count; r++) {
        peak = margins[r] > peak ? margins[r] : peak;
    }
    for (size_t r = 0; r < count; r++) {
        margins[r] = elementary_exp((margins[r] - peak) / sigma);
    }
    const double total = sum_of(count, margins);
    vector_scale(count, (double)count / total, margins);
    return isnan(total) ? total : peak + sigma * elementary_log(total);
}

static double evaluate(void *state, const struct loss_rows *rows, struct arena *scratch)
{
    (void)state, (void)scratch;
    return logsumexp_of(rows);
}

/* The rows' covariance under the softmax weights, over sigma. */
static void hessian(void *state, const struct loss_rows *rows, const struct gram *mean,
                    double *matrix, struct arena *scratch)
{
    (void)state;
    const uint32_t order = mean->dataset->columns;
    const struct space space = space_of_matrix(order);
    double *weights = arena_copy(scratch, rows->margins, rows->count, sizeof *weights);
    vector_scale(rows->count, 1 / rows->loss.sigma, weights);
    gram_signed(*mean, weights, &space, matrix, scratch);

    const struct row_run all = {mean->dataset, 0, rows->count, mean->order};
    double *gradient = arena_zeroed(scratch, order, sizeof *gradient);
    rows_add(&all, rows->margins, gradient);
    for (size_t i = 0; i < order; i++) {
        gradient[i] /= (double)rows->count;
    }
    for (size_t row = 0; row < order; matrix += order - row, row++) {
        vector_add_scaled(order - row, -gradient[row] / rows->loss.sigma, gradient + row, matrix);
    }
}

static struct prediction predict(const struct loss_variant *variant, const struct new_row *row)
{
    (void)variant;
    return (struct prediction){row->margins[0], row->margins[0], NAN};
}

static const struct coupling COUPLING = {.evaluate = evaluate, .hessian = hessian};
static const struct loss_variant VARIANT = {0};

const struct family LOGSUMEXP_FAMILY = {
    .name = "logsumexp",
    .code = N3PC__LOSS__LOGSUMEXP,
    .variants = &VARIANT,
    .variant_count = 1,
    .outcome = OUTCOME_NUMBER,
    .coupling = &COUPLING,
    .predict = predict,
};
