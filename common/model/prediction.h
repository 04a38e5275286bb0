/* What a model says of one row, from that row's linear predictors. */
#ifndef N3PC_COMMON_MODEL_PREDICTION_H
#define N3PC_COMMON_MODEL_PREDICTION_H

#include <stdint.h>

#include "common/loss/loss.h"

struct prediction {
    /* The most likely outcome: a class counted from 0, a count, or the mean. */
    double outcome;
    /* For two classes, the probability of the later one; without classes, the mean. */
    double fitted;
    /* Of the response, if that is known: minus twice its log-likelihood against a perfect fit. */
    double deviance;
};

/* There is a margin for each block. A loss with classes also writes the probability of each
 * class, which is one more. The response may be NAN. */
struct prediction prediction_make(enum loss_kind loss, const double *margins, uint32_t blocks,
                                  double response, double *probabilities);

#endif
