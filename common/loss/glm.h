/* What families share whose variance is a power of the mean, under any link of means. Each
 * function serves as the member of struct family of the same name. The loss is half the deviance.
 */
#ifndef N3PC_COMMON_LOSS_GLM_H
#define N3PC_COMMON_LOSS_GLM_H

#include "common/loss/family.h"
#include "common/loss/link.h"

struct variance {
    int power;         /* unless it is 0, a mean must be above 0 */
    double start_lift; /* added to a response to give the mean from which its row starts */
    double (*half_deviance)(double response, double mean);

    /* Whether a row's loss goes on smoothly beyond the bounds. NULL if none does. */
    bool (*goes_on)(const struct link *link, double response);
};

void glm_evaluate(const struct loss_rows *rows, double *losses, double *slopes);
void glm_curvature(const struct loss_rows *rows, uint32_t first, uint32_t second, double *weights);
struct working_response glm_working_response(const struct loss_rows *rows, size_t row,
                                             double typical);

/* For family.assess(): sets a row's pearson, and takes its deviance away if it is out of bounds. */
void glm_assess(const struct loss_rows *rows, size_t row, struct fit_totals *part);

struct prediction glm_predict(const struct variance *variance, const struct loss_variant *variant,
                              const struct new_row *row);

/* The family.log_likelihood() of a quasi-likelihood. */
double no_log_likelihood(const struct fit_totals *totals, double rows);

#endif
