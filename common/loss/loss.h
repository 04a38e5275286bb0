/* The table of families, and the losses that a job can choose from it. */
#ifndef N3PC_COMMON_LOSS_LOSS_H
#define N3PC_COMMON_LOSS_LOSS_H

#include <stdbool.h>
#include <stddef.h>

#include "common/loss/family.h"
#include "common/util/buffer.h"
#include "common/util/error.h"

/* The table's rows in turn; NULL past the last. */
const struct family *family_at(size_t index);

/* The name of the usual family for such outcomes, for a message that gives advice. */
const char *family_usual_for(enum outcome_form outcome);

/* As --loss spells it: "logistic", "gamma:link=log", "logsumexp:sigma=0.5". Whatever it does not
 * know is an error. loss_format() leaves a default variant out. */
bool loss_parse(const char *text, struct loss_spec *spec, struct error *error);
void loss_format(const struct loss_spec *spec, struct buffer *out);

bool loss_equal(const struct loss_spec *a, const struct loss_spec *b);

/* The protocol's number for a loss, and back. loss_of_code() leaves sigma 0, and has no family
 * for NAMED or for a number that it does not know. */
N3pc__Loss loss_code(const struct loss_spec *spec);
struct loss_spec loss_of_code(N3pc__Loss code);

/* Whether a response that is a number lies in the family's range. If not, `*fault` becomes the
 * rest of a sentence about the outcome: "has a negative value, but the poisson loss takes counts".
 * NaN passes. */
bool family_takes_response(const struct family *family, double response, struct error *fault);

#endif
