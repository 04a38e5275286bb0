#include "common/model/term_tests.h"

#include <math.h>

#include "common/linalg/space.h"
#include "common/linalg/symmetric.h"
#include "common/linalg/vector.h"
#include "common/model/distribution.h"
#include "common/schema/outline.h"

/* An estimate's variance is only rounding if earlier ones explain all but this share of it. */
static const double LEAST_OWN_VARIANCE = 1e-12;

/* The same for a root, which holds twice the digits. A sandwich may be singular, and its root then
 * has the root of its rounding. */
static const double LEAST_OWN_VARIANCE_BY_ROOT = 1e-26;
static const double LEAST_OWN_VARIANCE_BY_ROBUST_ROOT = 1e-14;

/* Gram and Schmidt's method on the term's rows of the root, with the estimates carried along. */
static double wald_by_root(const struct model *model, const struct outline_term *term,
                           double *values, struct arena *scratch)
{
    const size_t dimension = model_coefficient_count(model);
    const double least = model->statistics->vcov.kind == VCOV_MODEL
                             ? LEAST_OWN_VARIANCE_BY_ROOT
                             : LEAST_OWN_VARIANCE_BY_ROBUST_ROOT;
    double *rows = arena_take(scratch, term->coefficient_count * dimension, sizeof *rows);
    for (size_t i = 0; i < term->coefficient_count; i++) {
        double *row = rows + i * dimension;
        vector_copy(dimension,
                    model->statistics->covariance_root + term->coefficients[i] * dimension, row);
        const double variance = vector_dot(dimension, row, row);
        for (size_t k = 0; k < i; k++) {
            const double part = vector_dot(dimension, rows + k * dimension, row);
            vector_add_scaled(dimension, -part, rows + k * dimension, row);
            values[i] -= part * values[k];
        }
        const double own = vector_norm(dimension, row);
        if (!(own * own > least * variance)) {
            return NAN;
        }
        vector_scale(dimension, 1 / own, row);
        values[i] /= own;
    }
    return vector_dot(term->coefficient_count, values, values);
}

static bool factor_block(const struct model *model, const struct outline_term *term, double *factor,
                         struct arena *scratch)
{
    const size_t dimension = model_coefficient_count(model);
    const uint32_t order = (uint32_t)term->coefficient_count;
    double *block = arena_take(scratch, triangle_size(order), sizeof *block);
    for (uint32_t i = 0; i < order; i++) {
        const double *row = model->statistics->covariance + term->coefficients[i] * dimension;
        for (uint32_t j = i; j < order; j++) {
            block[triangle_position(order, i, j)] = row[term->coefficients[j]];
        }
    }
    bool regular = symmetric_cholesky(order, block, factor);
    for (uint32_t i = 0; regular && i < order; i++) {
        const double pivot = factor[(size_t)i * order + i];
        regular = pivot * pivot > LEAST_OWN_VARIANCE * block[triangle_position(order, i, i)];
    }
    return regular;
}

static double wald_statistic(const struct model *model, const struct outline_term *term,
                             struct arena *scratch)
{
    const struct fit_statistics *statistics = model->statistics;
    const size_t order = term->coefficient_count;
    /* The clusters' scores add up to 0, so they span one dimension fewer than their number. */
    if (order == 0 || (statistics->vcov.kind == VCOV_CLUSTER && order >= statistics->clusters)) {
        return NAN;
    }
    double *values = arena_take(scratch, order, sizeof *values);
    for (size_t i = 0; i < order; i++) {
        values[i] = model->values[term->coefficients[i]];
    }
    if (statistics->covariance_root != NULL) {
        return wald_by_root(model, term, values, scratch);
    }
    double *factor = arena_take(scratch, order * order, sizeof *factor);
    if (!factor_block(model, term, factor, scratch)) {
        return NAN;
    }
    double *solved = arena_copy(scratch, values, order, sizeof *solved);
    cholesky_solve((uint32_t)order, factor, solved);
    return vector_dot(order, values, solved);
}

static struct term_test test_term(const struct model *model, const struct outline_term *term,
                                  struct arena *scratch)
{
    const struct arena_mark mark = arena_mark(scratch);
    struct term_test test = {term->label, (unsigned)term->coefficient_count,
                             wald_statistic(model, term, scratch), NAN};
    arena_rewind(scratch, mark);
    if (model->loss.family->estimates_dispersion) {
        test.statistic /= test.freedom;
        test.p = fisher_p(test.statistic, test.freedom, model->statistics->residual_df);
    } else {
        test.p = chi_squared_p(test.statistic, test.freedom);
    }
    return test;
}

struct term_tests term_tests_of(const struct model *model, struct arena *arena)
{
    struct term_tests tests = {.test = model->loss.family->estimates_dispersion ? "F" : "chisq"};
    if (!model_has_covariance(model)) {
        return tests;
    }
    const struct outline outline = schema_outline(model->schema, arena);
    tests.rows = arena_take(arena, outline.term_count, sizeof *tests.rows);
    for (; tests.count < outline.term_count; tests.count++) {
        tests.rows[tests.count] = test_term(model, &outline.terms[tests.count], arena);
    }
    return tests;
}
