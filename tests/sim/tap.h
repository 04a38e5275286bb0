/* Watches the sites' masked replies for a mask that covers two different messages.
 *
 * Under its mask a reply starts with 32 bits of 0, so those bits show the mask itself. */
#ifndef N3PC_TESTS_SIM_TAP_H
#define N3PC_TESTS_SIM_TAP_H

#include <stdbool.h>
#include <stdint.h>

#include "common/wire/codec.h"

/* A zeroed one is ready. */
struct tap {
    struct tapped_reply *replies;
    size_t count;
    size_t capacity;
    struct workspace workspace;
};

/* Takes any frame of the site's. False if its mask has been seen on another message. */
bool tap_admits(struct tap *tap, uint32_t site, struct bytes frame);

void tap_free(struct tap *tap);

#endif
