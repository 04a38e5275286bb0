/* A family of models: all that reading, fitting, inference and prediction need to know of it.
 * A new family is one file in families/, and one row in the table of loss.c.
 *
 * A model's parameters are `blocks` runs of coefficients, one for each column, and then the
 * family's extra parameters, such as a scale. A row's loss depends on them through its
 * "predictors": its margin under each block, and then each extra parameter itself. */
#ifndef N3PC_COMMON_LOSS_FAMILY_H
#define N3PC_COMMON_LOSS_FAMILY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <n3pc.pb-c.h>

#include "common/loss/outcome.h"

enum {
    BATCH_ROWS = 512
};

struct family;
struct link;

/* One of a family's links, or another choice that --loss can make within it. */
struct loss_variant {
    const char *name;        /* NULL if the family has no other */
    const struct link *link; /* NULL unless the family's functions work through one */
    const char *ratio;       /* exp(coefficient) is a ratio of this, such as "odds"; may be NULL */
    const char *liblinear;   /* the solver_type of LIBLINEAR's like models; NULL for none */
    bool quadratic;          /* the Hessian is the same everywhere */
    bool can_separate;       /* the loss may fall for ever along some direction */
};

/* What --loss says. */
struct loss_spec {
    const struct family *family;
    const struct loss_variant *variant;
    N3pc__Loss kind;
    double sigma; /* 0 unless the family has one */
};

/* A run of a site's rows, with their predictors. */
struct loss_rows {
    const struct loss_variant *variant;
    double sigma;

    size_t count;
    const double *responses;

    /* Row r of block b is at b * stride + r. evaluate() may leave in their place whatever serves
     * curvature() and likeliest_class() better. */
    double *margins;
    size_t stride;
    uint32_t blocks;
};

/* One row of new data. */
struct new_row {
    const double *margins;
    uint32_t blocks;
    double response;       /* NAN if it is not known */
    double *probabilities; /* a family with classes writes that of each here */
};

struct prediction {
    /* The most likely outcome: a class counted from 0, a count, or the mean. */
    double outcome;
    /* For two classes, the probability of the later one; without classes, the mean. */
    double fitted;
    /* Of the response, if that is known: minus twice its log-likelihood against a perfect fit. */
    double deviance;
};

/* Sums over the rows of all sites, at a model. */
struct fit_totals {
    double rows;
    double deviance;
    double constant; /* of likelihood_constant() */
};

/* The pooled mean loss's derivatives by the intercepts, where all parameters are 0. */
struct intercept_slopes {
    const double *slopes; /* one a block */
    uint32_t blocks;
    double curvature; /* by the first; NAN unless there are offsets and the loss is not quadratic */
};

struct family {
    /* ---- How --loss and the protocol spell it ---- */
    const char *name;
    N3pc__Loss code;                     /* with its first variant; any other is NAMED */
    const char *variant_key;             /* as in "gamma:link=log"; NULL with just one variant */
    const struct loss_variant *variants; /* the first is the default */
    size_t variant_count;

    /* ---- The data that it takes ---- */
    enum outcome_form outcome;
    enum outcome_range range;
    bool takes_entry_times; /* Surv(start, stop, event) */
    bool stratified;        /* it takes strata(), and needs strata(.site) */

    /* ---- Its parameters ---- */
    bool block_per_class;   /* each class after the first has a block; offsets are then refused */
    bool absorbs_intercept; /* factors are coded as beside an intercept, but that has no column */

    /* ---- Its loss ---- */

    /* Whether it is minus a log-likelihood, over the number of rows. A site then weighs as much as
     * its rows. If not, the loss has a sigma, all sites weigh the same, and there are no weights,
     * survey or statistics. */
    bool is_likelihood;
    bool never_negative;

    /* For at most BATCH_ROWS rows: each one's loss, and its derivative by predictor p at
     * slopes[p * BATCH_ROWS + r]. */
    void (*evaluate)(const struct loss_rows *rows, double *losses, double *slopes);

    /* The magnitude of each row's second derivative by the margins of two blocks. Its sign is
     * positive within a block and negative between blocks. */
    void (*curvature)(const struct loss_rows *rows, uint32_t first, uint32_t second,
                      double *weights);

    /* NULL for a mean over rows. Otherwise it takes all rows before evaluate() takes any, and
     * returns the site's loss. Its Hessian is that of curvature() less the gradient's outer
     * product over sigma. */
    double (*couple)(const struct loss_rows *rows);

    /* ---- Its statistics, if it is a likelihood ---- */

    /* Whether the covariance is scaled by a dispersion from the residuals, and tests are t. */
    bool estimates_dispersion;

    /* The null model's intercepts in closed form. Returns false if they are infinite, and fit
     * exactly. It is not called for a binary outcome with offsets. */
    bool (*null_intercepts)(const struct intercept_slopes *at_zero, double *intercepts);

    /* The part of a row's log-likelihood that no parameter changes. NULL if there is none. */
    double (*likelihood_constant)(double response);

    /* NULL if it is the constant less half the deviance. */
    double (*log_likelihood)(const struct fit_totals *totals);

    /* ---- Its predictions ---- */

    struct prediction (*predict)(const struct loss_variant *variant, const struct new_row *row);

    /* After evaluate(). NULL unless the responses are classes. */
    uint32_t (*likeliest_class)(const struct loss_rows *rows, size_t row);
};

static inline bool family_has_classes(const struct family *family)
{
    return family->outcome == OUTCOME_BINARY || family->outcome == OUTCOME_CLASSES;
}

#endif
