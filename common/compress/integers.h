/* Entropy coding of an array of integers, held as a sparse piece whose values are whole and not 0.
 *
 * The array goes in blocks, each with the Golomb parameters that suit it. A dense block holds
 * consecutive values, and a sparse one gaps and values, so zeros cost neither time nor many bits.
 * docs/auto.md gives the format. */
#ifndef N3PC_COMMON_COMPRESS_INTEGERS_H
#define N3PC_COMMON_COMPRESS_INTEGERS_H

#include <stdbool.h>
#include <stddef.h>

#include "common/compress/bits.h"
#include "common/compress/piece.h"

/* Every magnitude that is written must be below this. */
#define INTEGER_LIMIT 0x1p51

/* An empty sparse piece with room for `capacity` entries. */
struct piece integers_make(size_t capacity, struct arena *arena);

/* The entries of `values` that are not 0. */
struct piece integers_gather(size_t length, const double *values, struct arena *arena);

/* The array has `length` entries, which the reader must know. */
void integers_write(struct bit_writer *writer, const struct piece *integers, size_t length);

/* It takes memory in proportion to the bits that are left, whatever the length. */
bool integers_read(struct bit_reader *input, size_t length, struct arena *arena,
                   struct piece *integers);

#endif
