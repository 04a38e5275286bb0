#include "common/wire/protocol.h"

#include <string.h>

#include "common/compress/piece.h"
#include "common/util/escape.h"
#include "common/util/limits.h"

enum {
    FIXED_FIELDS_BYTES = 4096
};

size_t reply_frame_limit(uint32_t dimension)
{
    /* No piece, and no basis, is larger than all the eigenpairs; the gradient fits beside them. */
    const uint64_t largest_piece = (uint64_t)dimension * (dimension + 2) * sizeof(double);
    const uint64_t limit = FIXED_FIELDS_BYTES + MAX_PIECES * largest_piece;
    return limit < INT32_MAX ? (size_t)limit : INT32_MAX;
}

/* It may hold a profile, two matrices of up to 32 bytes an entry, and vectors of up to 140. */
size_t masked_reply_frame_limit(uint32_t dimension)
{
    const uint64_t limit =
        4 * (uint64_t)PROFILE_FRAME_LIMIT + (uint64_t)dimension * (32 * dimension + 512);
    return limit < INT32_MAX ? (size_t)limit : INT32_MAX;
}

bool site_name_check(const char *name, struct error *error)
{
    if (name[0] == '\0' || strlen(name) > MAX_NAME_BYTES || !text_is_plain(name)) {
        return error_set(error, ERROR_INPUT,
                         "a site's name is 1 to %d bytes of UTF-8 without control characters",
                         MAX_NAME_BYTES);
    }
    return true;
}
