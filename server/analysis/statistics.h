/* Deviances, AIC and standard errors, as R defines them for a generalised linear model. */
#ifndef N3PC_SERVER_ANALYSIS_STATISTICS_H
#define N3PC_SERVER_ANALYSIS_STATISTICS_H

#include "common/model/model.h"
#include "server/run.h"
#include "server/sums/pooled.h"

/* From the pooled loss at the run's model and at the null model. There are standard errors if
 * `at_model` has the Hessian and the run has reached its optimum; `*shortfall` then becomes how
 * many of them the estimates may still lie from the exact one. */
struct fit_statistics *statistics_create(const struct run *run, const struct pooled *at_model,
                                         double null_loss, double *shortfall);

#endif
