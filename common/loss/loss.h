/* The losses that a job can choose. */
#ifndef N3PC_COMMON_LOSS_LOSS_H
#define N3PC_COMMON_LOSS_LOSS_H

#include <stdbool.h>
#include <stdint.h>

#include "common/util/buffer.h"
#include "common/util/error.h"

/* The values are those of the protocol's Loss. */
enum loss_kind {
    LOSS_LOGISTIC,    /* log(1 + exp(t)) - y t */
    LOSS_LOGSUMEXP,   /* sigma log sum_j exp((t_j - y_j) / sigma), of a site's rows together */
    LOSS_GAUSSIAN,    /* (t - y)^2 / 2 */
    LOSS_POISSON,     /* half the unit deviance: exp(t) - y - y (t - log y) */
    LOSS_MULTINOMIAL, /* -log softmax(0, t_1, ...)[y]: a block of coefficients a later class */
    LOSS_COUNT
};

struct loss_spec {
    enum loss_kind kind;
    double sigma; /* of logsumexp; loss_parse() leaves it 0 for the others */
};

/* As --loss spells it: "logistic", "logsumexp:sigma=0.5". */
bool loss_parse(const char *text, struct loss_spec *spec, struct error *error);
void loss_format(const struct loss_spec *spec, struct buffer *out);

/* The name alone: "logsumexp". */
const char *loss_name(enum loss_kind kind);

bool loss_has_classes(enum loss_kind kind);

/* The Poisson log-likelihood of a count whose mean is that count: what its loss leaves out. */
double poisson_saturated_log_likelihood(double count);

/* Whether a site weighs as much as its rows. If not, all sites weigh the same. */
bool loss_is_row_mean(enum loss_kind kind);

#endif
