/* The checkpoint file: a line that names the format and its version, then one zstd frame, with
 * its checksum, around a Checkpoint message. */
#ifndef N3PC_SERVER_CHECKPOINT_H
#define N3PC_SERVER_CHECKPOINT_H

#include <stdbool.h>

#include <checkpoint.pb-c.h>

#include "common/util/arena.h"
#include "common/util/buffer.h"
#include "common/util/error.h"

enum {
    CHECKPOINT_SIZE_LIMIT = 256 << 20
};

void checkpoint_encode(const N3pc__Checkpoint *checkpoint, struct arena *scratch,
                       struct buffer *file);

/* The message is made in `arena`; NULL if the file is damaged or from a later release. */
N3pc__Checkpoint *checkpoint_decode(struct bytes file, struct arena *arena, struct error *error);

#endif
