/* A fitted model, and model.json. */
#ifndef N3PC_COMMON_MODEL_MODEL_H
#define N3PC_COMMON_MODEL_MODEL_H

#include <stdbool.h>

#include "common/loss/loss.h"
#include "common/schema/named_values.h"
#include "common/schema/schema.h"
#include "common/util/buffer.h"
#include "common/util/error.h"

enum {
    MODEL_FORMAT = 1
};

/* What the rows say about a model. A number that is not defined is NAN. */
struct fit_statistics {
    uint64_t rows;
    double deviance;
    double null_deviance;
    double aic;
    double residual_df;
    double null_df;
    double dispersion;
    double *std_errors; /* for each coefficient; NULL unless they are defined */
    bool *separated;    /* for each coefficient; NULL unless some estimate is infinite */
};

/* It owns what it points to. */
struct model {
    struct loss_spec loss;
    double lambda;
    struct schema *schema;
    double *values;                    /* schema_dimension() of them */
    struct fit_statistics *statistics; /* NULL where none were worked out */
};

void model_encode(const struct model *model, struct buffer *json);

/* These two trust nothing, and read no statistics. On failure there is nothing to free. */
bool model_decode(struct bytes json, struct model *model, struct error *error);
bool model_load(const char *path, struct model *model, struct error *error);

/* Only the coefficients, sorted. The file needs no more than "format" and "coefficients". */
bool model_load_values(const char *path, struct named_values *values, struct error *error);

void model_free(struct model *model);
void fit_statistics_destroy(struct fit_statistics *statistics);

#endif
