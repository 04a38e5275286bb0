#include "common/compress/dither.h"

#include <math.h>

#include "common/compress/integers.h"
#include "common/compress/rounding.h"
#include "common/linalg/simd.h"
#include "common/linalg/vector.h"
#include "common/util/limits.h"

enum {
    LEVELS = 128,
    CHUNK = 64, /* the entries that are rounded at once, one for each bit of a mask */
};

/* An entry below the diagonal of the sorted matrix. Odd rows run forwards and even rows
 * backwards, so that neighbours in the stream are always neighbours in the matrix. */
struct cell {
    uint16_t row;
    uint16_t offset; /* in the row's own direction */
    double value;
};

_Static_assert(MAX_DIMENSION <= UINT16_MAX, "a cell must hold any coordinate");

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
static uint32_t *rank_coordinates(uint32_t order, const struct term *diagonal, struct arena *arena)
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
    coin = (coin ^ coin >> 16) * 0x7FEB352DU;
    coin = (coin ^ coin >> 15) * 0x846CA68BU;
    return (value + (int32_t)coin * 0x1p-32 + 0x1.8p52) - 0x1.8p52;
}

/* Only a matrix that is not positive semidefinite has an entry that is too large. */
static double writable(double whole)
{
    return fabs(whole) < INTEGER_LIMIT ? whole : copysign(INTEGER_LIMIT - 1, whole);
}

/* Returns a mask of the values that are not then 0. */
VECTORISED static uint64_t dither_chunk(double *values, uint32_t first_coin)
{
    uint64_t mask = 0;
    for (uint64_t i = 0; i < CHUNK; i++) {
        values[i] = round_at_random(values[i], first_coin + (uint32_t)i);
        mask |= (uint64_t)(values[i] != 0) << i;
    }
    return mask;
}

VECTORISED static void dither_scale_line(size_t length, double factor, const double *entries,
                                         const double *units, double *line)
{
#pragma omp simd
    for (size_t i = 0; i < length; i++) {
        line[i] = entries[i] * factor * units[i];
    }
}

/* What turns a matrix's entries into multiples of their spacings. */
struct units {
    double step;
    double *inverse_scales;
};

static struct term dither_diagonal(const struct space *space, const double *matrix,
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
    units->step = step_below(fmax(units->step, largest * (2 / INTEGER_LIMIT)));
    for (uint32_t i = 0; i < space->order; i++) {
        diagonal[i] =
            writable(round_at_random(diagonal[i] / units->step, (uint32_t)random_next(random)));
    }
    return integers_gather(space->order, diagonal, arena);
}

static struct cell cell_at(uint32_t a, uint32_t b, double value)
{
    const uint32_t row = a > b ? a : b;
    return (struct cell){(uint16_t)row, (uint16_t)along_row(row, a + b - row), value};
}

/* A row's entries right of the diagonal, in multiples of their spacings, and then a chunk of 0s. */
static void load_line(const struct space *space, const double *matrix, const struct units *units,
                      uint32_t row, double *line)
{
    const size_t length = space->order - row - 1;
    const size_t first = triangle_position(space->order, row, row) + 1;
    const double *entries = matrix + (space->positions == NULL ? first : 0);
    if (space->positions != NULL) {
        vector_clear(length, line);
        for (size_t i = space_find(space, 0, first);
             i < space->length && space->positions[i] < first + length; i++) {
            line[space->positions[i] - first] = matrix[i];
        }
        entries = line;
    }
    dither_scale_line(length, units->inverse_scales[row] / units->step, entries,
                      units->inverse_scales + row + 1, line);
    vector_clear(CHUNK, line + length);
}

static size_t dither_rest(const struct space *space, const double *matrix,
                          const struct units *units, const uint32_t *ranks, struct random *random,
                          struct arena *arena, struct cell *cells)
{
    double *line = arena_take(arena, space->order + CHUNK, sizeof *line);
    size_t count = 0;
    for (uint32_t row = 0; row < space->order; row++) {
        load_line(space, matrix, units, row, line);
        const uint32_t *column_ranks = ranks + row + 1;
        for (uint32_t start = 0; start < space->order - row - 1; start += CHUNK) {
            uint64_t mask = dither_chunk(line + start, (uint32_t)random_next(random));
            for (; mask != 0; mask &= mask - 1) {
                const uint32_t i = start + (uint32_t)__builtin_ctzll(mask);
                cells[count++] = cell_at(ranks[row], column_ranks[i], writable(line[i]));
            }
        }
    }
    return count;
}

/* A counting sort by offset, and then by row. */
static struct term sort_cells(uint32_t order, const struct cell *cells, size_t count,
                              struct arena *arena)
{
    uint32_t *next_of_offset = arena_zeroed(arena, order, sizeof *next_of_offset);
    uint32_t *next_of_row = arena_zeroed(arena, order, sizeof *next_of_row);
    for (size_t i = 0; i < count; i++) {
        next_of_offset[cells[i].offset]++;
        next_of_row[cells[i].row]++;
    }
    counts_to_starts(order, next_of_offset);
    counts_to_starts(order, next_of_row);

    uint32_t *by_offset = arena_take(arena, count, sizeof *by_offset);
    for (size_t i = 0; i < count; i++) {
        by_offset[next_of_offset[cells[i].offset]++] = (uint32_t)i;
    }
    struct term sorted = integers_make(count, arena);
    for (size_t i = 0; i < count; i++) {
        const struct cell *cell = &cells[by_offset[i]];
        const uint32_t entry = next_of_row[cell->row]++;
        sorted.positions[entry] = row_start(cell->row) + cell->offset;
        sorted.values[entry] = cell->value;
    }
    sorted.count = count;
    return sorted;
}

struct dithered dither(const struct space *space, const double *matrix, double step,
                       const double *scales, struct random *random, struct arena *arena)
{
    const uint32_t order = space->order;
    struct units units = {step, arena_take(arena, order, sizeof(double))};
    for (uint32_t i = 0; i < order; i++) {
        units.inverse_scales[i] = 1 / scales[i];
    }
    const struct term diagonal = dither_diagonal(space, matrix, &units, random, arena);

    const uint32_t *ranks = rank_coordinates(order, &diagonal, arena);
    struct cell *cells = arena_take(arena, space->length, sizeof *cells);
    const size_t count = dither_rest(space, matrix, &units, ranks, random, arena, cells);
    return (struct dithered){order, units.step, diagonal, sort_cells(order, cells, count, arena)};
}

void dithered_write(struct bit_writer *writer, const struct dithered *dithered)
{
    step_write(writer, dithered->step);
    integers_write(writer, &dithered->diagonal, dithered->order);
    integers_write(writer, &dithered->rest, row_start(dithered->order));
}

bool dithered_read(struct bit_reader *reader, uint32_t order, struct arena *arena,
                   struct dithered *dithered)
{
    dithered->order = order;
    return step_read(reader, &dithered->step) &&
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

    const double unit = factor * dithered->step;
    bool finite = true;
    for (size_t i = 0; i < dithered->diagonal.count; i++) {
        const uint32_t j = dithered->diagonal.positions[i];
        const double entry = scales[j] * scales[j] * unit * dithered->diagonal.values[i];
        sum[triangle_position(order, j, j)] += entry;
        finite &= isfinite(entry);
    }
    const struct term *rest = &dithered->rest;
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
