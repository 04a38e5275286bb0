/* All that a run's report says of its model. */
#ifndef N3PC_SERVER_REPORT_MODEL_PART_H
#define N3PC_SERVER_REPORT_MODEL_PART_H

#include <stdbool.h>

#include "common/util/buffer.h"
#include "common/util/error.h"

/* Reads model.json in the folder, and draws its coefficients, the tests of its terms and its
 * statistics. A field of the wrong type is an error; what is absent is left out. */
bool model_part_draw(struct buffer *out, const char *folder, struct error *error);

#endif
