#include "common/compress/dither.h"

#include <math.h>

#include "common/compress/integers.h"
#include "common/compress/rounding.h"
#include "common/linalg/simd.h"
#include "common/linalg/vector.h"

enum {
    LEVELS = 128,
    CHUNK = 64, /* as many entries as a mask has bits */
};

/* The sorted matrix is laid out by the rows of its strict lower triangle. Odd rows run forwards
 * and even rows backwards, so that neighbours in the layout are neighbours in the matrix. */
static uint32_t row_start(uint32_t row)
{
    return row * (row - 1) / 2;
}

/* Turns a column into an offset, and back. */
static uint32_t along_row(uint32_t row, uint32_t column)
{
    const uint32_t backwards = row % 2 - 1; /* a mask, since a branch here is a coin toss */
    return (column ^ backwards) + (row & backwards);
}

/* Two levels an octave. */
static unsigned level_of(double whole)
{
    const uint64_t magnitude = (uint64_t)fabs(whole);
    if (magnitude < 2) {
        return (unsigned)magnitude;
    }
    const unsigned shift = bits_length(magnitude >> 2);
    return 2 * shift + (unsigned)(magnitude >> shift);
}

static void counts_to_starts(size_t length, uint32_t *counts)
{
    uint32_t total = 0;
    for (size_t i = 0; i < length; i++) {
        total += counts[i];
        counts[i] = total - counts[i];
    }
}

/* Each coordinate's place when sorted by falling level; equals keep their order. */
static uint32_t *rank_coordinates(uint32_t order, const struct piece *diagonal, struct arena *arena)
{
    uint32_t *ranks = arena_zeroed(arena, order, sizeof *ranks);
    for (size_t i = 0; i < diagonal->count; i++) {
        ranks[diagonal->positions[i]] = level_of(diagonal->values[i]);
    }
    uint32_t next[LEVELS] = {0};
    for (uint32_t i = 0; i < order; i++) {
        next[LEVELS - 1 - ranks[i]]++;
    }
    counts_to_starts(LEVELS, next);
    for (uint32_t i = 0; i < order; i++) {
        ranks[i] = next[LEVELS - 1 - ranks[i]]++;
    }
    return ranks;
}

void matrix_diagonal(const struct space *space, const double *matrix, double *diagonal)
{
    size_t element = 0;
    for (uint32_t row = 0; row < space->order; row++) {
        const size_t position = triangle_position(space->order, row, row);
        element = space_find(space, element, position);
        const bool held = element < space->length && space_position(space, element) == position;
        diagonal[row] = held ? matrix[element] : 0;
    }
}

/* Rounds up or down by the odds that leave the mean alone, with `coin` hashed as the chance. It
 * has no branch and no carried state, so that loops over it vectorise. */
static INLINED double round_at_random(double value, uint32_t coin)
{
    coin = (coin ^ coin >> 15) * 0x846CA68BU;
    return (value + (int32_t)coin * 0x1p-32 + 0x1.8p52) - 0x1.8p52;
}

/* Only a matrix that is not positive semidefinite has an entry that is too large. */
static double writable(double whole)
{
    return fabs(whole) < INTEGER_LIMIT ? whole : copysign(INTEGER_LIMIT - 1, whole);
}

/* Returns a mask of the results that are not 0. */
VECTORISED static uint64_t dither_chunk(const double *restrict entries, double factor,
                                        const double *restrict factors, uint32_t first_coin,
                                        double *restrict wholes)
{
    uint64_t mask = 0;
    for (uint64_t i = 0; i < CHUNK; i++) {
        const uint32_t coin = first_coin + (uint32_t)i * 0x9E3779B9U;
        wholes[i] = round_at_random(entries[i] * factor * factors[i], coin);
        mask |= (uint64_t)(wholes[i] != 0) << i;
    }
    return mask;
}

/* What turns a matrix's entries into multiples of their spacings. */
struct units {
    double grain;
    double *inverse_scales; /* and a chunk more */
};

static struct piece dither_diagonal(const struct space *space, const double *matrix,
                                    struct units *units, struct random *random, struct arena *arena)
{
    double *diagonal = arena_take(arena, space->order, sizeof *diagonal);
    matrix_diagonal(space, matrix, diagonal);
    double largest = 0;
    for (uint32_t i = 0; i < space->order; i++) {
        diagonal[i] *= units->inverse_scales[i] * units->inverse_scales[i];
        largest = diagonal[i] > largest ? diagonal[i] : largest;
    }
    /* No entry of a positive semidefinite matrix is larger than the largest on its diagonal. */
    units->grain = grain_below(fmax(units->grain, largest * (2 / INTEGER_LIMIT)));
    for (uint32_t i = 0; i < space->order; i++) {
        diagonal[i] =
            writable(round_at_random(diagonal[i] / units->grain, (uint32_t)random_next(random)));
    }
    return integers_gather(space->order, diagonal, arena);
}

/* A row's entries right of the diagonal, followed by at least a chunk of any numbers. */
static const double *row_entries(const struct space *space, const double *matrix, uint32_t row,
                                 double *spare)
{
    const size_t length = space->order - row - 1;
    const size_t first = triangle_position(space->order, row, row) + 1;
    if (space->positions == NULL && first + length + CHUNK <= space->length) {
        return matrix + first;
    }
    vector_clear(length + CHUNK, spare);
    for (size_t i = space_find(space, 0, first);
         i < space->length && space_position(space, i) < first + length; i++) {
        spare[space_position(space, i) - first] = matrix[i];
    }
    return spare;
}

/* The sorted matrix. A value is set, and its memory touched, only where its mark is. */
struct layout {
    uint64_t *marks;
    double *values;
    size_t count;
};

static void place(struct layout *layout, uint32_t rank, uint32_t other_rank, double value)
{
    const uint32_t row = rank > other_rank ? rank : other_rank;
    const uint32_t position = row_start(row) + along_row(row, rank + other_rank - row);
    layout->marks[position / CHUNK] |= UINT64_C(1) << position % CHUNK;
    layout->values[position] = value;
    layout->count++;
}

static struct piece collect(const struct layout *layout, struct arena *arena)
{
    struct piece integers = integers_make(layout->count, arena);
    for (uint32_t word = 0; integers.count < layout->count; word++) {
        for (uint64_t marks = layout->marks[word]; marks != 0; marks &= marks - 1) {
            const uint32_t position = word * CHUNK + (uint32_t)__builtin_ctzll(marks);
            integers.positions[integers.count] = position;
            integers.values[integers.count++] = writable(layout->values[position]);
        }
    }
    return integers;
}

static struct piece dither_rest(const struct space *space, const double *matrix,
                                const struct units *units, const uint32_t *ranks,
                                struct random *random, struct arena *arena)
{
    const uint32_t order = space->order;
    struct layout layout = {
        .marks = arena_zeroed(arena, row_start(order) / CHUNK + 1, sizeof(uint64_t)),
        .values = arena_take(arena, row_start(order), sizeof(double)),
    };
    double *spare = arena_take(arena, order + CHUNK, sizeof *spare);
    double *wholes = arena_take(arena, CHUNK, sizeof *wholes);
    for (uint32_t row = 0; row < order; row++) {
        const double *entries = row_entries(space, matrix, row, spare);
        const double factor = units->inverse_scales[row] / units->grain;
        for (uint32_t column = row + 1; column < order; column += CHUNK, entries += CHUNK) {
            uint64_t mask = dither_chunk(entries, factor, units->inverse_scales + column,
                                         (uint32_t)random_next(random), wholes);
            mask = order - column < CHUNK ? bits_low(mask, order - column) : mask;
            for (; mask != 0; mask &= mask - 1) {
                const uint32_t i = (uint32_t)__builtin_ctzll(mask);
                place(&layout, ranks[row], ranks[column + i], wholes[i]);
            }
        }
    }
    return collect(&layout, arena);
}

struct dithered dither(const struct space *space, const double *matrix, double grain,
                       const double *scales, struct random *random, struct arena *arena)
{
    const uint32_t order = space->order;
    struct units units = {grain, arena_zeroed(arena, order + CHUNK, sizeof(double))};
    for (uint32_t i = 0; i < order; i++) {
        units.inverse_scales[i] = 1 / scales[i];
    }
    const struct piece diagonal = dither_diagonal(space, matrix, &units, random, arena);
    const uint32_t *ranks = rank_coordinates(order, &diagonal, arena);
    const struct piece rest = dither_rest(space, matrix, &units, ranks, random, arena);
    return (struct dithered){order, units.grain, diagonal, rest};
}

void dithered_write(struct bit_writer *writer, const struct dithered *dithered)
{
    grain_write(writer, dithered->grain);
    integers_write(writer, &dithered->diagonal, dithered->order);
    integers_write(writer, &dithered->rest, row_start(dithered->order));
}

bool dithered_read(struct bit_reader *reader, uint32_t order, struct arena *arena,
                   struct dithered *dithered)
{
    dithered->order = order;
    return grain_read(reader, &dithered->grain) &&
           integers_read(reader, order, arena, &dithered->diagonal) &&
           integers_read(reader, row_start(order), arena, &dithered->rest);
}

bool dithered_apply(const struct dithered *dithered, const double *scales, double factor,
                    double *sum, struct arena *scratch)
{
    const uint32_t order = dithered->order;
    const uint32_t *ranks = rank_coordinates(order, &dithered->diagonal, scratch);
    uint32_t *coordinates = arena_take(scratch, order, sizeof *coordinates);
    for (uint32_t i = 0; i < order; i++) {
        coordinates[ranks[i]] = i;
    }

    const double unit = factor * dithered->grain;
    bool finite = true;
    for (size_t i = 0; i < dithered->diagonal.count; i++) {
        const uint32_t j = dithered->diagonal.positions[i];
        const double entry = scales[j] * scales[j] * unit * dithered->diagonal.values[i];
        sum[triangle_position(order, j, j)] += entry;
        finite &= isfinite(entry);
    }
    const struct piece *rest = &dithered->rest;
    size_t i = 0;
    for (uint32_t row = 1; i < rest->count; row++) {
        const uint32_t j = coordinates[row];
        for (; i < rest->count && rest->positions[i] < row_start(row + 1); i++) {
            const uint32_t k = coordinates[along_row(row, rest->positions[i] - row_start(row))];
            const double entry = scales[j] * scales[k] * unit * rest->values[i];
            const uint32_t first = j < k ? j : k;
            sum[triangle_position(order, first, j + k - first)] += entry;
            finite &= isfinite(entry);
        }
    }
    return finite;
}
