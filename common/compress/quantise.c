#include "common/compress/quantise.h"

#include <float.h>
#include <math.h>

#include "common/linalg/vector.h"

static struct piece piece_of_levels(enum piece_kind kind, size_t length, double unit,
                                    struct arena *arena)
{
    return (struct piece){.kind = kind,
                          .count = length,
                          .levels = arena_zeroed(arena, length, sizeof(int32_t)),
                          .unit = unit};
}

struct piece quantise_to_powers(size_t length, const double *values, struct random *random,
                                struct arena *arena)
{
    int top = 0;
    frexp(vector_largest_magnitude(length, values), &top);
    struct piece piece = piece_of_levels(PIECE_POWERS, length, ldexp(1, top), arena);
    for (size_t k = 0; k < length; k++) {
        if (values[k] != 0) {
            int above = 0;
            const double fraction = frexp(fabs(values[k]), &above); /* from 1/2 to below 1 */
            const int32_t level = 1 + top - above + !random_coin(random, 2 * fraction - 1);
            piece.levels[k] = values[k] > 0 ? level : -level;
        }
    }
    piece_expand_levels(&piece, arena);
    return piece;
}

struct piece quantise_to_multiples(size_t length, const double *values, double levels,
                                   struct random *random, struct arena *arena)
{
    /* The norm of tiny values can underflow, and then the largest keeps the levels in range. */
    const double norm = fmax(vector_norm(length, values), vector_largest_magnitude(length, values));
    struct piece piece =
        piece_of_levels(PIECE_MULTIPLES, length, fmax(norm / levels, DBL_MIN), arena);
    for (size_t k = 0; k < length; k++) {
        piece.levels[k] = (int32_t)floor(values[k] / piece.unit + random_uniform(random));
    }
    piece_expand_levels(&piece, arena);
    return piece;
}
