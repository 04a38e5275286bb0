/* A fitted model, and model.json. */
#ifndef N3PC_COMMON_MODEL_MODEL_H
#define N3PC_COMMON_MODEL_MODEL_H

#include <stdbool.h>

#include "common/loss/loss.h"
#include "common/schema/schema.h"
#include "common/util/buffer.h"
#include "common/util/error.h"

struct fit_statistics;

/* It owns what it points to. */
struct model {
    struct loss_spec loss;
    double lambda;
    struct schema *schema;
    double *values;                    /* schema_dimension() of them */
    struct fit_statistics *statistics; /* NULL where none were worked out */
};

void model_encode(const struct model *model, struct buffer *json);
bool model_decode(struct bytes json, struct model *model, struct error *error);
bool model_load(const char *path, struct model *model, struct error *error);
void model_free(struct model *model);

void fit_statistics_destroy(struct fit_statistics *statistics);

#endif
