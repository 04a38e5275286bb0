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

#include "common/loss/coupling.h"
#include "common/loss/outcome.h"

enum {
    BATCH_ROWS = 512
};

struct family;
struct link;
struct variance;

/* One of a family's links, or another choice that --loss can make within it. */
struct loss_variant {
    const char *name;        /* NULL if the family has no other */
    const struct link *link; /* NULL unless the family's functions work through one */
    const char *ratio;       /* exp(coefficient) is a ratio of this, such as "odds"; may be NULL */
    const char *liblinear;   /* the solver_type of LIBLINEAR's like models; NULL for none */
    bool quadratic;          /* the Hessian is the same everywhere */
    bool can_separate;       /* the loss may fall for ever along some direction */
    bool has_plateau;        /* or level off as it rises, which from afar looks the same */
    bool bounded;            /* some margins give no valid mean; see evaluate() */
};

/* What --loss says. */
struct loss_spec {
    const struct family *family;
    const struct loss_variant *variant;
    double sigma; /* 0 unless the family has one */
};

/* A run of a site's rows, with their predictors. The dataset says what its arrays hold. */
struct loss_rows {
    struct loss_spec loss;

    size_t count;
    const double *responses;
    const bool *events;
    const double *trials;
    const double *weights; /* the dataset's, times the trials; NULL if all are 1 */

    /* Row r of block b is at b * stride + r. evaluate() may leave in their place whatever serves
     * the family's other functions better. */
    double *margins;
    size_t stride;
    uint32_t blocks;

    const double *extras;
    uint32_t extra_count;

    bool for_information; /* curvature() is to give what standard errors rest on */
};

static inline double row_weight(const struct loss_rows *rows, size_t row)
{
    return rows->weights != NULL ? rows->weights[row] : 1;
}

/* A row's part in a least-squares fit: its margin should be the target. */
struct working_response {
    double target;
    double weight; /* above 0, and without the row's own */
};

/* One row of new data. */
struct new_row {
    const double *margins;
    uint32_t blocks;
    double response;       /* NAN if it is not known */
    double *probabilities; /* a family with classes writes that of each here */
    const double *extras;
    uint32_t extra_count;
};

struct prediction {
    /* The most likely outcome: a class counted from 0, a count, or the mean. */
    double outcome;
    /* For two classes, the probability of the later one; without classes, the mean. */
    double fitted;
    /* Of the response, if that is known: minus twice its log-likelihood against a perfect fit. */
    double deviance;
};

/* Weighted sums over rows at a model, or one row's part in them. */
struct fit_totals {
    double weight;
    double response;
    double deviance;
    double pearson;    /* squared residuals over their variances; only to estimate a dispersion */
    double likelihood; /* the log-likelihood, or the part of it that log_likelihood() lacks */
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

    /* At most one of these three gives it extra parameters, which are never penalised. */
    const char *extra_name;    /* there is one, listed after the coefficients under this name */
    const char *nuisance_name; /* there is one, the logarithm of this, and it is reported apart */
    bool has_thresholds;       /* there is one between each two classes, listed as "Low|High" */

    /* What it means, and what to do, if the extra parameter's estimate is infinite; may be NULL. */
    const char *infinite_extra;

    /* ---- Where a fit starts, if not at 0 ---- */

    /* The coefficients start at the least-squares fit to these, as in R. `typical` is the mean
     * magnitude of the site's responses, or 1 if that is 0. May be NULL. */
    struct working_response (*working_response)(const struct loss_rows *rows, size_t row,
                                                double typical);

    /* `variance` is that of the residuals of that fit, or 1. NULL without extra parameters. */
    void (*start_extras)(const struct loss_variant *variant, double variance, uint32_t count,
                         double *extras);

    /* ---- Its loss ---- */

    /* Whether it is minus a log-likelihood, over the number of rows. A site then weighs as much as
     * its rows. If not, the loss has a sigma, all sites weigh the same, and there are no weights,
     * survey or statistics. */
    bool is_likelihood;
    bool never_negative;

    /* For at most BATCH_ROWS rows: each one's loss, and its derivative by predictor p at
     * slopes[p * BATCH_ROWS + r], both without the row's weight. A loss that is not finite says
     * that the predictors are out of bounds. One that is finite at a bound should go on smoothly
     * beyond it, or Newton's method would jam there; assess() then gives such a row no deviance. */
    void (*evaluate)(const struct loss_rows *rows, double *losses, double *slopes);

    /* After evaluate(): each row's second derivative by two predictors, with first <= second.
     * Where the loss is not convex it may be a stand-in that suits Newton's method better. */
    void (*curvature)(const struct loss_rows *rows, uint32_t first, uint32_t second,
                      double *weights);

    /* In place of those two, for a loss that is a sum over sites but not over rows. */
    const struct coupling *coupling;

    /* For a family that uses the functions of glm.h. */
    const struct variance *variance;

    /* ---- Its statistics, if it is a likelihood ---- */

    /* Whether the covariance is scaled by a dispersion from the residuals, and tests are t. */
    bool estimates_dispersion;

    /* Whether R's fitter turns to robust errors by itself if a weight is not a whole number. */
    bool doubts_fractional_weights;

    /* After evaluate(), which gave `loss`: sets a row's deviance, pearson and likelihood. NULL if
     * the loss is minus the log-likelihood, and the deviance twice the loss. */
    void (*assess)(const struct loss_rows *rows, size_t row, double loss, struct fit_totals *part);

    /* From the totals of all sites; NAN for a quasi-likelihood. NULL if it is their `likelihood`.
     */
    double (*log_likelihood)(const struct fit_totals *totals, double rows);

    /* Clients of level 0 send no totals, so a family with a `code` has these two for its first
     * variant.
     *
     * The null model's intercepts in closed form. Returns false if they are infinite, and fit
     * exactly. It is not called for a binary outcome with offsets. */
    bool (*null_intercepts)(const struct intercept_slopes *at_zero, double *intercepts);

    /* A row's log-likelihood under a perfect fit, for the profile. NULL if that is not needed. */
    double (*likelihood_constant)(double response);

    /* ---- Its predictions ---- */

    struct prediction (*predict)(const struct loss_variant *variant, const struct new_row *row);

    /* After evaluate(). NULL unless the responses are classes. */
    uint32_t (*likeliest_class)(const struct loss_rows *rows, size_t row);
};

/* Whether some values of the parameters give no model. */
static inline bool loss_has_bounds(const struct loss_spec *loss)
{
    return loss->variant->bounded || loss->family->has_thresholds;
}

static inline bool family_has_classes(const struct family *family)
{
    return family->outcome == OUTCOME_BINARY || family->outcome == OUTCOME_CLASSES;
}

/* The model's shape, given the number of classes in its schema. */
static inline uint32_t family_blocks(const struct family *family, uint32_t classes)
{
    return family->block_per_class ? classes - 1 : 1;
}

static inline uint32_t family_extras(const struct family *family, uint32_t classes)
{
    return family->has_thresholds ? classes - 1 : family->start_extras != NULL;
}

#endif
