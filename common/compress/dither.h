/* Random rounding as a compressor of positive semidefinite matrices.
 *
 * Entry (j, k) goes up or down to a multiple of grain * scales[j] * scales[k], with the odds that
 * leave its mean unchanged. Most small entries vanish, as under a threshold, but without bias:
 * in a sum over n senders, the errors grow only as the root of n.
 *
 * The diagonal goes first. The rest follows with the coordinates sorted by their diagonal entries,
 * which puts entries of like size side by side for the entropy coder. */
#ifndef N3PC_COMMON_COMPRESS_DITHER_H
#define N3PC_COMMON_COMPRESS_DITHER_H

#include <stdbool.h>
#include <stdint.h>

#include "common/compress/bits.h"
#include "common/compress/piece.h"
#include "common/util/random.h"

struct dithered {
    uint32_t order;
    double grain;
    struct piece diagonal; /* integers, like `rest` */
    struct piece rest;
};

/* Writes all space.order entries, with 0 for those that the space leaves out. */
void matrix_diagonal(const struct space *space, const double *matrix, double *diagonal);

/* It takes a larger grain if the integers would otherwise be too large to write. */
struct dithered dither(const struct space *space, const double *matrix, double grain,
                       const double *scales, struct random *random, struct arena *arena);

/* The reader fails on bits that are malformed or cut short; its arrays are in `arena`. */
void dithered_write(struct bit_writer *writer, const struct dithered *dithered);
bool dithered_read(struct bit_reader *reader, uint32_t order, struct arena *arena,
                   struct dithered *dithered);

/* sum += factor * the rounded matrix, where `sum` is whole and packed. It returns false, and may
 * have added a part, if an entry overflows. */
bool dithered_apply(const struct dithered *dithered, const double *scales, double factor,
                    double *sum, struct arena *scratch);

#endif
