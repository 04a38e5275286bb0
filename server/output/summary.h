/* summary.json. */
#ifndef N3PC_SERVER_OUTPUT_SUMMARY_H
#define N3PC_SERVER_OUTPUT_SUMMARY_H

#include <jansson.h>

#include "common/util/buffer.h"
#include "server/progress.h"

/* For a run in any state. The first returns a new reference, and the second appends its text. */
json_t *summary_build(const struct progress *progress);
void summary_encode(const struct progress *progress, struct buffer *json);

/* Over the test files of all the sites that the model covers. */
struct held_out summary_held_out(const struct progress *progress);

#endif
