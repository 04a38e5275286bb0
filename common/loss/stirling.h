/* What Stirling's formula leaves of log Gamma. Log-likelihoods written in it do not cancel when
 * counts or shapes are large. */
#ifndef N3PC_COMMON_LOSS_STIRLING_H
#define N3PC_COMMON_LOSS_STIRLING_H

#include "common/loss/link.h"

/* log Gamma(x) - (x - 1/2) log x + x - log(2 pi) / 2, for x above 0. */
struct curve stirling_remainder(double x);

/* log x! - x log x + x, for x of 0 or more. */
double stirling_excess(double x);

#endif
