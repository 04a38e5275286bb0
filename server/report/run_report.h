/* The report of one run. */
#ifndef N3PC_SERVER_REPORT_RUN_REPORT_H
#define N3PC_SERVER_REPORT_RUN_REPORT_H

#include <stdbool.h>

#include "common/util/buffer.h"
#include "common/util/error.h"

/* Appends the whole page for the run that ended in `folder`. A formula's page leads with the model.
 * After a failure, which names the file at fault, `out` holds nothing of use. */
bool run_report_draw(struct buffer *out, const char *folder, struct error *error);

#endif
