/* What both engines know of the conversation, beyond the messages themselves. */
#ifndef N3PC_COMMON_WIRE_PROTOCOL_H
#define N3PC_COMMON_WIRE_PROTOCOL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/util/error.h"

enum {
    PROTOCOL_VERSION = 1,
    PROTOCOL_LEVEL = 2, /* see Hello.level */
    LEAN_LEVEL = 1,     /* that Request.lean and a list of features need */
    CONDITIONING_LEVEL = 2,
    NONCE_BYTES = 32,
    OFFERED_KEY_BYTES = 32,
    OFFER_LIMIT = 8192, /* with its certificate; so a roster fits a request */
    PROFILE_FRAME_LIMIT = 1 << 20,
    REQUEST_FRAME_LIMIT = 16 << 20, /* a server sends no matrices */
    /* Of a Profile that may list features, and of a request to a site that has listed them. */
    LISTING_FRAME_LIMIT = 256 << 20,
    WIDE_REQUEST_FRAME_LIMIT = 1 << 30,
    ROWS_FRAME_LIMIT = INT32_MAX, /* of a reply that may hold all of a site's rows */
    /* A larger model.json is left out of the Finish, so that the outcome still arrives. */
    MODEL_COPY_LIMIT = REQUEST_FRAME_LIMIT - 4096,
    ORDER_FRAME_LIMIT = 2 << 20, /* from an analyst */
    CHUNK_BYTES = 1 << 20,       /* of a file, to an analyst */
};

/* Among a job's files: what `n3pc train` would print at the end, for the analyst's console. */
#define RESULT_TEXT_FILE "result.txt"

/* The largest reply that a job of this dimension can call for. */
size_t reply_frame_limit(uint32_t dimension);
size_t masked_reply_frame_limit(uint32_t dimension);

bool site_name_check(const char *name, struct error *error);

#endif
