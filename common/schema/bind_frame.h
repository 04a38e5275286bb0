/* Puts a table's rows into a schema's coordinates. */
#ifndef N3PC_COMMON_SCHEMA_BIND_FRAME_H
#define N3PC_COMMON_SCHEMA_BIND_FRAME_H

#include <stdbool.h>
#include <stddef.h>

#include "common/data/dataset.h"
#include "common/schema/frame.h"
#include "common/schema/schema.h"

/* Row i goes to part i % parts. Only the parts from `first` up to `end` are wanted. */
struct deal {
    size_t parts;
    size_t first;
    size_t end;
};

#define DEAL_WHOLE ((struct deal){1, 0, 1})

/* Each part has its dataset, which is to be freed even after a failure. A row that is not usable
 * is left out in a fit, and for a prediction is zeros with the response NaN.
 * This spends the frame's values as it goes, so that the numbers are never in memory twice. */
bool frame_bind(struct frame *frame, const struct schema *schema, enum frame_purpose purpose,
                struct deal deal, struct dataset *datasets, struct site_error *error);

#endif
