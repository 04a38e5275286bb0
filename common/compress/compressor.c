#include "common/compress/compressor.h"

#include <math.h>
#include <stdlib.h>

#include "common/compress/quantise.h"
#include "common/compress/select.h"
#include "common/linalg/dominant.h"
#include "common/linalg/vector.h"

struct compression {
    const struct compressor *compressor;
    const struct space *space;
    double *values;
    struct random *random;
    struct arena *arena;
};

static size_t count_above(const struct space *space, const double *values, double bar)
{
    size_t count = 0;
    for (size_t i = 0; i < space->length; i++) {
        count += fabs(values[i]) > bar;
    }
    return count;
}

/* The `above` entries of a magnitude over `bar`, and the first `ties` that equal it. */
static struct piece gather(const struct space *space, const double *values, double bar,
                           size_t above, size_t ties, struct arena *arena)
{
    struct piece piece = {
        .kind = PIECE_SPARSE,
        .values = arena_take(arena, above + ties, sizeof *piece.values),
        .positions = arena_take(arena, above + ties, sizeof *piece.positions),
    };
    for (size_t i = 0; i < space->length; i++) {
        const double magnitude = fabs(values[i]);
        if (magnitude > bar || (magnitude == bar && ties > 0)) {
            ties -= magnitude == bar;
            piece.values[piece.count] = values[i];
            piece.positions[piece.count++] = space_position(space, i);
        }
    }
    return piece;
}

struct piece piece_of_values(const struct space *space, double *values, struct arena *arena)
{
    /* A sparse entry takes a ninth byte for its gap. */
    const size_t nonzero = count_above(space, values, 0);
    if (space->positions == NULL && nonzero * 9 > space->length * 8) {
        return (struct piece){.kind = PIECE_DENSE, .count = space->length, .values = values};
    }
    return gather(space, values, 0, nonzero, 0, arena);
}

static struct piece keep_all(const struct compression *job)
{
    return piece_of_values(job->space, job->values, job->arena);
}

static struct piece keep_top(const struct compression *job)
{
    const size_t count = compressor_count(job->compressor, job->space);
    if (count >= job->space->length) {
        return keep_all(job);
    }
    const double bar = select_magnitude(job->space->length, job->values, count, job->arena);
    const size_t above = count_above(job->space, job->values, bar);
    return gather(job->space, job->values, bar, above, bar > 0 ? count - above : 0, job->arena);
}

struct ranked_entry {
    double magnitude;
    double energy; /* its part in the squared norm */
};

static int by_falling_magnitude(const void *a, const void *b)
{
    const double first = ((const struct ranked_entry *)a)->magnitude;
    const double second = ((const struct ranked_entry *)b)->magnitude;
    return (first < second) - (first > second);
}

static struct ranked_entry *rank_entries(const struct piece *piece, const struct space *space,
                                         struct arena *arena)
{
    struct ranked_entry *entries = arena_take(arena, piece->count, sizeof *entries);
    uint32_t row = 0;
    for (size_t k = 0; k < piece->count; k++) {
        const uint32_t position = piece_position(piece, k);
        while (space->is_matrix && triangle_position(space->order, row, row) < position) {
            row++;
        }
        const bool is_mirrored =
            space->is_matrix && triangle_position(space->order, row, row) != position;
        const double value = piece->values[k];
        entries[k] = (struct ranked_entry){fabs(value), (is_mirrored ? 2 : 1) * value * value};
    }
    qsort(entries, piece->count, sizeof *entries, by_falling_magnitude);
    return entries;
}

/* Top-K promises K / length of the squared norm, and often keeps far more. This keeps just the
 * promise, in expectation: a coin decides on the entry that would overshoot it. */
static struct piece keep_top_to_bound(const struct compression *job)
{
    const struct space *space = job->space;
    const struct piece top = keep_top(job);
    const struct ranked_entry *entries = rank_entries(&top, space, job->arena);
    const double *zero = arena_zeroed(job->arena, space->length, sizeof *zero);
    double owed = space_squared_distance(space, job->values, zero) *
                  (double)compressor_count(job->compressor, space) /
                  (double)space_whole_length(space);
    size_t count = 0;
    while (count < top.count && entries[count].energy <= owed) {
        owed -= entries[count++].energy;
    }
    count += count < top.count && random_coin(job->random, owed / entries[count].energy);
    if (count == 0) {
        return (struct piece){.kind = PIECE_SPARSE};
    }
    struct compression fewer = *job;
    fewer.compressor = &(struct compressor){COMPRESSOR_TOP, (double)count, false};
    return keep_top(&fewer);
}

static struct piece keep_over_threshold(const struct compression *job)
{
    const double largest = vector_largest_magnitude(job->space->length, job->values);
    const double bar = nextafter(job->compressor->amount * largest, 0);
    return gather(job->space, job->values, bar, count_above(job->space, job->values, bar), 0,
                  job->arena);
}

static struct piece keep_sample(const struct compression *job)
{
    const size_t length = job->space->length;
    struct piece piece = {.count = compressor_count(job->compressor, job->space)};
    if (job->compressor->kind == COMPRESSOR_RAND_SEQ) {
        piece.kind = PIECE_RUN;
        piece.seed = random_below(job->random, (uint32_t)length);
        piece.positions = piece_run_positions(piece.seed, piece.count, length, job->arena);
    } else {
        piece.kind = PIECE_SAMPLED;
        piece.seed = (uint32_t)random_next(job->random);
        piece.positions = piece_draw_positions(piece.seed, piece.count, length, job->arena);
    }
    piece.values = arena_take(job->arena, piece.count, sizeof *piece.values);
    for (size_t k = 0; k < piece.count; k++) {
        piece.values[k] = job->values[piece.positions[k]];
    }
    return piece;
}

static struct piece round_to_powers(const struct compression *job)
{
    return quantise_to_powers(job->space->length, job->values, job->random, job->arena);
}

static double dither_levels(const struct compressor *compressor, const struct space *space)
{
    return compressor->amount > 0 ? compressor->amount : sqrt((double)space->length);
}

static struct piece round_to_multiples(const struct compression *job)
{
    return quantise_to_multiples(job->space->length, job->values,
                                 dither_levels(job->compressor, job->space), job->random,
                                 job->arena);
}

static struct piece keep_eigenpairs(const struct compression *job)
{
    const uint32_t order = job->space->order;
    struct piece piece = {
        .kind = PIECE_LOW_RANK,
        .count = compressor_count(job->compressor, job->space),
    };
    piece.eigenvalues = arena_take(job->arena, piece.count, sizeof *piece.eigenvalues);
    piece.values = arena_take(job->arena, piece.count * order, sizeof *piece.values);
    if (!dominant_eigen(order, job->values, (uint32_t)piece.count, piece.eigenvalues, piece.values,
                        job->arena)) {
        return keep_all(job); /* which meets every contraction bound */
    }
    while (piece.count > 0 && piece.eigenvalues[piece.count - 1] == 0) {
        piece.count--;
    }
    return piece;
}

static const struct {
    struct piece (*keep)(const struct compression *job);
    bool needs_whole_space;
    bool is_unbiased;
} COMPRESSORS[COMPRESSOR_COUNT] = {
    [COMPRESSOR_IDENTITY] = {keep_all, false, true},
    [COMPRESSOR_TOP] = {keep_top, false, false},
    [COMPRESSOR_RAND] = {keep_sample, true, true},
    [COMPRESSOR_RANK] = {keep_eigenpairs, true, false},
    [COMPRESSOR_THRESHOLD] = {keep_over_threshold, false, false},
    [COMPRESSOR_NATURAL] = {round_to_powers, true, true},
    [COMPRESSOR_TOP_LEK] = {keep_top_to_bound, false, false},
    [COMPRESSOR_RAND_SEQ] = {keep_sample, true, true},
    [COMPRESSOR_DITHER] = {round_to_multiples, true, true},
};

bool compressor_needs_whole_space(const struct compressor *compressor)
{
    return COMPRESSORS[compressor->kind].needs_whole_space;
}

size_t compressor_count(const struct compressor *compressor, const struct space *space)
{
    /* 0.29 * 100 is a hair under 29 in binary, and means 29. */
    const double slack = 1e-9;
    const double scale = compressor->per_dimension ? space->order : 1;
    const double wanted = fmax(floor(compressor->amount * scale + slack), 1);
    const size_t most =
        compressor->kind == COMPRESSOR_RANK ? space->order : space_whole_length(space);
    return wanted < (double)most ? (size_t)wanted : most;
}

struct piece compressor_apply(const struct compressor *compressor, const struct space *space,
                              double *values, struct random *random, struct arena *arena)
{
    if (space->length == 0) {
        return (struct piece){.kind = PIECE_SPARSE};
    }
    struct compression job = {.compressor = compressor, .space = space};
    job.values = values;
    job.random = random;
    job.arena = arena;
    return COMPRESSORS[compressor->kind].keep(&job);
}

bool compressor_is_unbiased(const struct compressor *compressor)
{
    return COMPRESSORS[compressor->kind].is_unbiased;
}

struct piece compressor_unbiased(const struct compressor *compressor, const struct space *space,
                                 double *values, struct random *random, struct arena *arena)
{
    const struct piece piece = compressor_apply(compressor, space, values, random, arena);
    if (piece.kind == PIECE_SAMPLED || piece.kind == PIECE_RUN) {
        vector_scale(piece.count, (double)space->length / (double)piece.count, piece.values);
    }
    return piece;
}

double compressor_variance(const struct compressor *compressor, const struct space *space)
{
    const double length = (double)space->length;
    const double levels = dither_levels(compressor, space);
    switch (compressor->kind) {
    case COMPRESSOR_RAND:
    case COMPRESSOR_RAND_SEQ:
        return length / (double)compressor_count(compressor, space) - 1;
    case COMPRESSOR_NATURAL:
        return 1.0 / 8;
    case COMPRESSOR_DITHER:
        return fmin(length / (levels * levels), sqrt(length) / levels);
    default:
        return 0;
    }
}
