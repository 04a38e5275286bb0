/* The report of one run. */
#ifndef N3PC_SERVER_REPORT_RUN_REPORT_H
#define N3PC_SERVER_REPORT_RUN_REPORT_H

#include <stdbool.h>

#include "common/util/buffer.h"
#include "common/util/error.h"

bool run_report_draw(struct buffer *out, const char *folder, struct error *error);

#endif
