/* A fitted model, and model.json. */
#ifndef N3PC_COMMON_MODEL_MODEL_H
#define N3PC_COMMON_MODEL_MODEL_H

#include <stdbool.h>

#include "common/loss/loss.h"
#include "common/model/vcov.h"
#include "common/schema/named_values.h"
#include "common/schema/schema.h"
#include "common/util/buffer.h"
#include "common/util/error.h"

enum {
    MODEL_FORMAT = 1,
    MAX_COVARIANCE_ORDER = 1000, /* its million numbers take 28 MB of model.json */
};

/* What the rows say about a model. A number that is not defined is NAN. */
struct fit_statistics {
    uint64_t rows;
    uint64_t rows_digest; /* the same for all fits of the same rows; 0 if a site gave none */
    double total_weight;  /* of the rows, times any trials */
    double deviance;
    double null_deviance;
    double aic;
    uint32_t parameters; /* that the AIC counts: a dispersion may be one */
    double residual_df;
    double null_df;
    double dispersion;
    bool is_perfect; /* the residuals are only rounding */

    /* For a survival fit, unless a site was too old to tell. Each row counts once. */
    double events;
    double person_time;
    bool has_whole_weights; /* or none at all */

    struct vcov vcov;
    uint64_t clusters;  /* under VCOV_CLUSTER */
    double *std_errors; /* for each coefficient; NULL unless they are defined */
    double *covariance; /* of the coefficients, as a square; NULL also past MAX_COVARIANCE_ORDER */
    /* A square R with R R' = covariance, where that is too near singular for its own digits to give
     * a prediction's variance. Otherwise NULL. */
    double *covariance_root;
    bool *separated; /* for each coefficient; NULL unless some estimate is infinite */
};

static inline double fit_log_likelihood(const struct fit_statistics *statistics)
{
    return statistics->parameters - statistics->aic / 2;
}

/* It owns what it points to. */
struct model {
    struct loss_spec loss;
    double lambda;
    struct schema *schema;
    double *values;                    /* schema_dimension() of them */
    struct fit_statistics *statistics; /* NULL where none were worked out */
};

/* The values that are listed as coefficients: all but a nuisance parameter, which comes last. */
static inline uint32_t model_coefficient_count(const struct model *model)
{
    return schema_dimension(model->schema) - (model->loss.family->nuisance_name != NULL);
}

static inline bool model_has_covariance(const struct model *model)
{
    const struct fit_statistics *statistics = model->statistics;
    return statistics != NULL && statistics->covariance != NULL && statistics->separated == NULL;
}

/* Appends model.json, whose numbers read back exactly. */
void model_encode(const struct model *model, struct buffer *json);

/* These two trust nothing, and open what any release wrote. The statistics come without
 * `std_errors`. On failure there is nothing to free. */
bool model_decode(struct bytes json, struct model *model, struct error *error);
bool model_load(const char *path, struct model *model, struct error *error);

/* Only the coefficients, sorted. The file needs no more than "format" and "coefficients". */
bool model_load_values(const char *path, struct named_values *values, struct error *error);

/* The first leaves the model zeroed, and the second takes NULL. */
void model_free(struct model *model);
void fit_statistics_destroy(struct fit_statistics *statistics);

#endif
