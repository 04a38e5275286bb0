/* What the console says at the end of a run. */
#ifndef N3PC_SERVER_OUTPUT_RESULT_H
#define N3PC_SERVER_OUTPUT_RESULT_H

#include <stdbool.h>

#include "common/util/buffer.h"
#include "server/progress.h"

/* The fit's tables come first, so that the verdict is the last thing on the screen. */
void result_print(const struct progress *progress, const char *folder, bool colour,
                  struct buffer *out);

#endif
