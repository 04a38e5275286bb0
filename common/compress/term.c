#include "common/compress/term.h"

#include "common/linalg/symmetric.h"
#include "common/linalg/vector.h"
#include "common/util/random.h"

enum {
    WORD_BITS = 64
};

static void apply_entries(const struct term *term, const struct space *space, double factor,
                          double *estimate)
{
    size_t slot = 0;
    for (size_t k = 0; k < term->count; k++) {
        const uint32_t position = term->positions[k];
        slot = space->positions == NULL ? position : space_find(space, slot, position);
        estimate[slot] += factor * term->values[k];
    }
}

static void apply_eigenpairs(const struct term *term, uint32_t order, double factor,
                             double *estimate)
{
    for (uint32_t row = 0; row < order; row++) {
        double *from_diagonal = estimate + triangle_position(order, row, row);
        for (size_t k = 0; k < term->count; k++) {
            const double *tail = term->values + k * order + row;
            vector_add_scaled(order - row, factor * term->eigenvalues[k] * tail[0], tail,
                              from_diagonal);
        }
    }
}

void term_apply(const struct term *term, const struct space *space, double factor, double *estimate)
{
    switch (term->kind) {
    case TERM_SPARSE:
    case TERM_SAMPLED:
        apply_entries(term, space, factor, estimate);
        break;
    case TERM_DENSE:
        vector_add_scaled(term->count, factor, term->values, estimate);
        break;
    case TERM_LOW_RANK:
        apply_eigenpairs(term, space->order, factor, estimate);
        break;
    }
}

void update_apply(const struct update *update, const struct space *space, double factor,
                  double *estimate)
{
    for (size_t i = 0; i < update->count; i++) {
        term_apply(&update->terms[i], space, factor, estimate);
    }
}

void update_add(struct update *update, struct term term)
{
    if (term.count > 0) {
        update->terms[update->count++] = term;
    }
}

static void multiply_entries(const struct term *term, uint32_t order, const double *x,
                             double *product)
{
    uint32_t row = 0;
    size_t diagonal = 0;
    for (size_t k = 0; k < term->count; k++) {
        while (term->positions[k] >= diagonal + (order - row)) {
            diagonal += order - row++;
        }
        const size_t column = row + (term->positions[k] - diagonal);
        product[row] += term->values[k] * x[column];
        if (column != row) {
            product[column] += term->values[k] * x[row];
        }
    }
}

void term_multiply_add(const struct term *term, uint32_t order, const double *x, double *product)
{
    switch (term->kind) {
    case TERM_SPARSE:
    case TERM_SAMPLED:
        multiply_entries(term, order, x, product);
        break;
    case TERM_DENSE:
        symmetric_multiply_add(order, term->values, x, product);
        break;
    case TERM_LOW_RANK:
        for (size_t k = 0; k < term->count; k++) {
            const double *vector = term->values + k * order;
            vector_add_scaled(order, term->eigenvalues[k] * vector_dot(order, vector, x), vector,
                              product);
        }
        break;
    }
}

/* Floyd's sampling, marked in a bitmap, which also sorts it. */
uint32_t *term_draw_positions(uint32_t seed, size_t count, size_t length, struct arena *arena)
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

size_t term_value_count(const struct term *term, uint32_t order)
{
    return term->kind == TERM_LOW_RANK ? term->count * order : term->count;
}

struct term term_copy(const struct term *term, uint32_t order, struct arena *arena)
{
    struct term copy = *term;
    copy.values = arena_copy(arena, term->values, term_value_count(term, order), sizeof(double));
    if (term->positions != NULL) {
        copy.positions = arena_copy(arena, term->positions, term->count, sizeof(uint32_t));
    }
    if (term->eigenvalues != NULL) {
        copy.eigenvalues = arena_copy(arena, term->eigenvalues, term->count, sizeof(double));
    }
    return copy;
}

size_t term_memory(const struct term *term, uint32_t order)
{
    return sizeof *term + term_value_count(term, order) * sizeof(double) +
           (term->positions != NULL ? term->count * sizeof(uint32_t) : 0) +
           (term->eigenvalues != NULL ? term->count * sizeof(double) : 0);
}
