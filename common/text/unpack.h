/* Unpacks gzip, bzip2, xz and zstd. */
#ifndef N3PC_COMMON_TEXT_UNPACK_H
#define N3PC_COMMON_TEXT_UNPACK_H

#include <stdbool.h>
#include <stddef.h>

#include "common/text/signature.h"
#include "common/util/error.h"

/* The most that a file of this size may grow to, when it is unpacked or converted. */
size_t expansion_limit(size_t file_size);

/* Words the refusal of a file that passes its limit, and returns false. */
bool expansion_refuse(size_t limit, struct error *error);

/* Appends the content of a FILE_GZIP or FILE_PACKED. Refuses one that is cut short, that fails its
 * checksum, or that holds more than `limit` bytes. */
bool unpack(struct bytes packed, struct signature signature, size_t limit, struct buffer *out,
            struct error *error);

#endif
