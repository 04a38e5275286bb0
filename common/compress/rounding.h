/* Rounding as a compressor of vectors, and the grains and scales that say how fine it is.
 *
 * A vector is rounded to a lattice through 0, and sent as whole numbers of lattice spacings from
 * the estimate that both ends hold. This is EF21: what one message rounds away, the next makes
 * good. The new estimate does not depend on the old, so receivers that held different estimates
 * all arrive at the same one. Only correctly rounded IEEE 754 operations are used. */
#ifndef N3PC_COMMON_COMPRESS_ROUNDING_H
#define N3PC_COMMON_COMPRESS_ROUNDING_H

#include <stdbool.h>
#include <stdint.h>

#include "common/compress/bits.h"
#include "common/compress/piece.h"

/* A grain is a positive normal double with two bits of fraction. This is the largest one not above
 * `value`, or else the least. */
double grain_below(double value);

/* Each reader here fails on bits that no writer could have written. */
void grain_write(struct bit_writer *writer, double grain);
bool grain_read(struct bit_reader *reader, double *grain);

/* Scales are positive, and are sent as one grain times a power of two each. scales_round() makes
 * them so, and keeps them far from overflow. */
void scales_round(uint32_t order, double *scales);
void scales_write(struct bit_writer *writer, uint32_t order, const double *scales);
bool scales_read(struct bit_reader *reader, uint32_t order, struct arena *arena, double *scales);

struct lattice {
    uint32_t order;
    double *spacing;
};

/* A gradient's spacings are grain * scale, and a point's grain / scale. */
struct lattice lattice_of_gradients(uint32_t order, double grain, const double *scales,
                                    struct arena *arena);
struct lattice lattice_of_points(uint32_t order, double grain, const double *scales,
                                 struct arena *arena);

/* The integers that lead from `estimate` to the lattice point nearest `target`, unless they are
 * too large to write. */
bool lattice_difference(const struct lattice *lattice, const double *target, const double *estimate,
                        struct arena *arena, struct piece *integers);

/* Moves `estimate` to its nearest lattice point, and from there by `integers`, which may be NULL.
 * Returns whether the result is finite. */
bool lattice_apply(const struct lattice *lattice, const struct piece *integers, double *estimate);

#endif
