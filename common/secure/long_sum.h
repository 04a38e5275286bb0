/* The long integer in which a site sends its sums, and in which the server adds them up.
 *
 * Each entry has a field of bits. An entry that is too large for its field spills into those above
 * it, and the spills of all sites cancel as long as the total fits. A checksum tells whether it
 * did. docs/secure.md has the format. */
#ifndef N3PC_COMMON_SECURE_LONG_SUM_H
#define N3PC_COMMON_SECURE_LONG_SUM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/util/arena.h"
#include "common/util/buffer.h"

#define CHECKSUM_MODULUS ((UINT64_C(1) << 61U) - 1)

enum {
    LONG_SUM_WORD_BITS = 32,
    LONG_SUM_WORD_BYTES = 4
};

/* Word k stands for 2^(32 k) times its value. Carries wait until long_sum_settle(), so that adding
 * is a plain loop. */
struct long_sum {
    int64_t *words;
    size_t count;
    uint64_t checksum;
};

/* Where an entry lies, and what its lowest bit is worth: 2^exponent. */
struct field {
    size_t offset;
    uint32_t width;
    int32_t exponent;
};

/* What makes long_sum_put() round to the nearest. A uniform coin makes it round without bias. */
#define COIN_FOR_NEAREST (UINT64_C(1) << 63U)

/* Zero, with room for `bits`. */
struct long_sum long_sum_make(size_t bits, struct arena *arena);

/* Adds a finite value, rounded to the field's grain. */
void long_sum_put(struct long_sum *sum, struct field field, double value, uint64_t coin);

/* Adds or subtracts another long sum of the same length: its words as little-endian bytes, and any
 * number that is congruent to its checksum. */
void long_sum_add(struct long_sum *sum, const uint8_t *words, uint64_t checksum);
void long_sum_subtract(struct long_sum *sum, const uint8_t *words, uint64_t checksum);

/* Carries, so that every word lies in [0, 2^32). What passes the last word is dropped. */
void long_sum_settle(struct long_sum *sum);

/* Of a settled long sum, in `arena`. */
struct bytes long_sum_pack(const struct long_sum *sum, struct arena *arena);

/* Reads the fields of a settled long sum, which must come in order and without gaps. With only
 * `sum` set, it is at the start. */
struct long_sum_reader {
    const struct long_sum *sum;
    int64_t borrow; /* that a negative entry took from the next field */
    uint64_t checksum;
};

double long_sum_get(struct long_sum_reader *reader, struct field field);

/* After the last field: whether what was read is what was put. */
static inline bool long_sum_was_sound(const struct long_sum_reader *reader)
{
    return reader->checksum == reader->sum->checksum;
}

#endif
