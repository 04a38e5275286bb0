#include "common/compress/piece.h"

#include <math.h>

#include "common/linalg/symmetric.h"
#include "common/linalg/vector.h"
#include "common/util/random.h"

enum {
    WORD_BITS = 64
};

static void apply_entries(const struct piece *piece, const struct space *space, double factor,
                          double *estimate)
{
    size_t slot = 0;
    for (size_t k = 0; k < piece->count; k++) {
        const uint32_t position = piece->positions[k];
        slot = space->positions == NULL ? position : space_find(space, slot, position);
        estimate[slot] += factor * piece->values[k];
    }
}

static void apply_eigenpairs(const struct piece *piece, uint32_t order, double factor,
                             double *estimate)
{
    for (uint32_t row = 0; row < order; row++) {
        double *from_diagonal = estimate + triangle_position(order, row, row);
        for (size_t k = 0; k < piece->count; k++) {
            const double *tail = piece->values + k * order + row;
            vector_add_scaled(order - row, factor * piece->eigenvalues[k] * tail[0], tail,
                              from_diagonal);
        }
    }
}

void piece_apply(const struct piece *piece, const struct space *space, double factor,
                 double *estimate)
{
    switch (piece->kind) {
    case PIECE_SPARSE:
    case PIECE_SAMPLED:
    case PIECE_RUN:
        apply_entries(piece, space, factor, estimate);
        break;
    case PIECE_DENSE:
    case PIECE_MULTIPLES:
    case PIECE_POWERS:
        vector_add_scaled(piece->count, factor, piece->values, estimate);
        break;
    case PIECE_LOW_RANK:
        apply_eigenpairs(piece, space->order, factor, estimate);
        break;
    }
}

void update_apply(const struct update *update, const struct space *space, double factor,
                  double *estimate)
{
    for (size_t i = 0; i < update->count; i++) {
        piece_apply(&update->pieces[i], space, factor, estimate);
    }
}

void update_add(struct update *update, struct piece piece)
{
    if (piece.count > 0) {
        update->pieces[update->count++] = piece;
    }
}

static void multiply_entries(const struct piece *piece, uint32_t order, const double *x,
                             double *product)
{
    uint32_t row = 0;
    size_t diagonal = 0;
    for (size_t k = 0; k < piece->count; k++) {
        while (piece->positions[k] >= diagonal + (order - row)) {
            diagonal += order - row++;
        }
        const size_t column = row + (piece->positions[k] - diagonal);
        product[row] += piece->values[k] * x[column];
        if (column != row) {
            product[column] += piece->values[k] * x[row];
        }
    }
}

void piece_multiply_add(const struct piece *piece, uint32_t order, const double *x, double *product)
{
    switch (piece->kind) {
    case PIECE_SPARSE:
    case PIECE_SAMPLED:
    case PIECE_RUN:
        multiply_entries(piece, order, x, product);
        break;
    case PIECE_DENSE:
    case PIECE_MULTIPLES:
    case PIECE_POWERS:
        symmetric_multiply_add(order, piece->values, x, product);
        break;
    case PIECE_LOW_RANK:
        for (size_t k = 0; k < piece->count; k++) {
            const double *vector = piece->values + k * order;
            vector_add_scaled(order, piece->eigenvalues[k] * vector_dot(order, vector, x), vector,
                              product);
        }
        break;
    }
}

/* Floyd's sampling, marked in a bitmap, which also sorts it. */
uint32_t *piece_draw_positions(uint32_t seed, size_t count, size_t length, struct arena *arena)
{
    uint32_t *positions = arena_take(arena, count, sizeof *positions);
    const struct arena_mark mark = arena_mark(arena);
    const size_t words = length / WORD_BITS + 1;
    uint64_t *drawn = arena_zeroed(arena, words, sizeof *drawn);

    struct random random = {seed};
    for (size_t last = length - count; last < length; last++) {
        size_t pick = random_below(&random, (uint32_t)last + 1);
        if ((drawn[pick / WORD_BITS] >> pick % WORD_BITS & 1) != 0) {
            pick = last;
        }
        drawn[pick / WORD_BITS] |= UINT64_C(1) << pick % WORD_BITS;
    }

    uint32_t *next = positions;
    for (size_t word = 0; word < words; word++) {
        for (uint64_t bits = drawn[word]; bits != 0; bits &= bits - 1) {
            *next++ = (uint32_t)(word * WORD_BITS) + (uint32_t)__builtin_ctzll(bits);
        }
    }
    arena_rewind(arena, mark);
    return positions;
}

uint32_t *piece_run_positions(uint32_t first, size_t count, size_t length, struct arena *arena)
{
    uint32_t *positions = arena_take(arena, count, sizeof *positions);
    const size_t wrapped = first + count > length ? first + count - length : 0;
    for (size_t k = 0; k < count; k++) {
        positions[k] = (uint32_t)(k < wrapped ? k : first + k - wrapped);
    }
    return positions;
}

void piece_expand_levels(struct piece *piece, struct arena *arena)
{
    piece->values = arena_take(arena, piece->count, sizeof *piece->values);
    for (size_t k = 0; k < piece->count; k++) {
        const int32_t level = piece->levels[k];
        if (piece->kind == PIECE_MULTIPLES || level == 0) {
            piece->values[k] = piece->unit * level;
        } else {
            piece->values[k] =
                level > 0 ? ldexp(piece->unit, 1 - level) : -ldexp(piece->unit, 1 + level);
        }
    }
}

size_t piece_value_count(const struct piece *piece, uint32_t order)
{
    return piece->kind == PIECE_LOW_RANK ? piece->count * order : piece->count;
}

struct piece piece_copy(const struct piece *piece, uint32_t order, struct arena *arena)
{
    struct piece copy = *piece;
    copy.levels = NULL;
    copy.values = arena_copy(arena, piece->values, piece_value_count(piece, order), sizeof(double));
    if (piece->positions != NULL) {
        copy.positions = arena_copy(arena, piece->positions, piece->count, sizeof(uint32_t));
    }
    if (piece->eigenvalues != NULL) {
        copy.eigenvalues = arena_copy(arena, piece->eigenvalues, piece->count, sizeof(double));
    }
    return copy;
}

size_t piece_memory(const struct piece *piece, uint32_t order)
{
    return sizeof *piece + piece_value_count(piece, order) * sizeof(double) +
           (piece->positions != NULL ? piece->count * sizeof(uint32_t) : 0) +
           (piece->eigenvalues != NULL ? piece->count * sizeof(double) : 0);
}
