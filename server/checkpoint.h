/* The checkpoint file: a line that names the format and its version, then one zstd frame, with
 * its checksum, around a Checkpoint message. */
#ifndef N3PC_SERVER_CHECKPOINT_H
#define N3PC_SERVER_CHECKPOINT_H

#include <stdbool.h>

#include <checkpoint.pb-c.h>

#include "common/util/arena.h"
#include "common/util/buffer.h"
#include "common/util/error.h"
#include "common/util/limits.h"
#include "common/wire/protocol.h"

/* The largest profile for each site, and room for the schema, the model and the names. */
#define CHECKPOINT_SIZE_LIMIT ((uint64_t)MAX_CLIENTS * PROFILE_FRAME_LIMIT + REQUEST_FRAME_LIMIT)

/* Appends the whole file. */
void checkpoint_encode(const N3pc__Checkpoint *checkpoint, struct arena *scratch,
                       struct buffer *file);

/* The message is made in `arena`; NULL if the file is damaged or from a later release. */
N3pc__Checkpoint *checkpoint_decode(struct bytes file, struct arena *arena, struct error *error);

#endif
