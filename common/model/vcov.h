/* The ways to estimate a fit's covariance, which --vcov chooses from. */
#ifndef N3PC_COMMON_MODEL_VCOV_H
#define N3PC_COMMON_MODEL_VCOV_H

#include <stdbool.h>

#include "common/util/buffer.h"
#include "common/util/error.h"
#include "common/util/limits.h"

/* All but the first are sandwiches, which need the products of the rows' scores. */
enum vcov_kind {
    VCOV_MODEL,
    VCOV_HC0,
    VCOV_HC1,
    VCOV_CLUSTER
};

struct vcov {
    enum vcov_kind kind;
    char column[MAX_TEXT_BYTES + 1]; /* of VCOV_CLUSTER; "" for the others */
};

/* As --vcov spells it: "model", "HC1", "cluster:ward". An error says what is taken. */
bool vcov_parse(const char *text, struct vcov *vcov, struct error *error);
void vcov_format(const struct vcov *vcov, struct buffer *out);

#endif
