/* Gives each distinct number a byte, as long as there are at most PALETTE_SIZE of them. */
#ifndef N3PC_COMMON_DATA_PALETTE_H
#define N3PC_COMMON_DATA_PALETTE_H

#include <stdbool.h>
#include <stdint.h>

#include "common/data/dataset.h"
#include "common/util/double_bits.h"

enum {
    PALETTE_SLOT_BITS = 12
};

/* A zeroed palette is ready, and has 0 as its first value, so that zeroed codes are zeros. */
struct palette {
    double values[PALETTE_SIZE];
    unsigned last;                         /* the highest code in use */
    uint8_t slots[1 << PALETTE_SLOT_BITS]; /* codes by hash; 0 is free */
};

/* Returns false if the value is new and the palette is full. Values are the same if their bits are.
 */
static inline bool palette_encode(struct palette *palette, double value, uint8_t *code)
{
    const uint64_t bits = bits_of_double(value);
    size_t at =
        (size_t)((bits ^ bits >> 32) * UINT64_C(0x9E3779B97F4A7C15) >> (64 - PALETTE_SLOT_BITS));
    for (*code = 0; bits != 0; at = (at + 1) % sizeof palette->slots) {
        if (palette->slots[at] == 0) {
            if (palette->last == PALETTE_SIZE - 1) {
                return false;
            }
            palette->slots[at] = (uint8_t)++palette->last;
            palette->values[palette->last] = value;
        }
        *code = palette->slots[at];
        if (palette->values[*code] == value) {
            break;
        }
    }
    return true;
}

#endif
