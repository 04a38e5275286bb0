/* The part of a run's report that shows its model. */
#ifndef N3PC_SERVER_REPORT_COEFFICIENTS_H
#define N3PC_SERVER_REPORT_COEFFICIENTS_H

#include <stdbool.h>

#include "common/util/buffer.h"
#include "common/util/error.h"

/* Reads model.json in the folder, and draws its statistics and its coefficients. */
bool coefficients_draw(struct buffer *out, const char *folder, struct error *error);

#endif
