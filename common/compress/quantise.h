/* Rounds each value up or down at random, without bias, to one that few bits can name. */
#ifndef N3PC_COMMON_COMPRESS_QUANTISE_H
#define N3PC_COMMON_COMPRESS_QUANTISE_H

#include <stddef.h>

#include "common/compress/piece.h"
#include "common/util/random.h"

enum {
    MOST_DITHER_LEVELS = 1000000
};

/* Natural compression: to a power of 2. */
struct piece quantise_to_powers(size_t length, const double *values, struct random *random,
                                struct arena *arena);

/* Random dithering: to a multiple of the norm over `levels`, from 1 to MOST_DITHER_LEVELS. */
struct piece quantise_to_multiples(size_t length, const double *values, double levels,
                                   struct random *random, struct arena *arena);

#endif
