/* Self-contained HTML reports, drawn from the files that runs and sweeps leave. */
#ifndef N3PC_SERVER_REPORT_REPORT_H
#define N3PC_SERVER_REPORT_REPORT_H

#include <stdbool.h>
#include <stddef.h>

#include "common/util/error.h"

/* One run's folder gives its full report, several are overlaid, and a sweep's gives its figures.
 * A path that ends in .svg gets the main chart alone. There must be at least one folder. */
bool report_write(const char *const *folders, size_t count, const char *path, struct error *error);

#endif
