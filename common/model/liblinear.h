/* A model in LIBLINEAR's file format. */
#ifndef N3PC_COMMON_MODEL_LIBLINEAR_H
#define N3PC_COMMON_MODEL_LIBLINEAR_H

#include <stdbool.h>

#include "common/model/model.h"
#include "common/util/buffer.h"

/* The format holds logistic and gaussian models of LIBSVM data, with no index 0 and with whole
 * numbers as labels. Its models of several classes give other probabilities than a softmax.
 * Indices so far apart that the file would be mostly zeros, by the millions, rule it out too. */
bool liblinear_can_express(const struct model *model);

/* Appends the file, for a model that the format can express. */
void liblinear_encode(const struct model *model, struct buffer *out);

#endif
