/* What the console says at the end of a run. */
#ifndef N3PC_SERVER_OUTPUT_RESULT_H
#define N3PC_SERVER_OUTPUT_RESULT_H

#include <stdbool.h>

#include "common/util/buffer.h"
#include "server/progress.h"

/* The fit's tables come first, so that the verdict is the last thing on the screen.
 * result_print_folder() is its last line, which is left out if `folder` is NULL. */
void result_print(const struct progress *progress, const char *folder, bool colour,
                  struct buffer *out);
void result_print_folder(const char *folder, bool has_model, struct buffer *out);

#endif
