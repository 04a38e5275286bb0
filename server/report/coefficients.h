/* The part of a run's report that shows its model. */
#ifndef N3PC_SERVER_REPORT_COEFFICIENTS_H
#define N3PC_SERVER_REPORT_COEFFICIENTS_H

#include "common/util/buffer.h"
#include "server/report/document.h"

/* Draws the table of the coefficients in an open model.json, with `caveats` in its note. Where they
 * have ratios, those lead, and the intervals are theirs. Of more than 300, it draws the largest.
 * `dropped` is that of model_document_open(). */
void coefficients_draw(struct buffer *out, struct document *model, size_t dropped,
                       const char *caveats);

#endif
