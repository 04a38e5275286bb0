#include "server/methods/share.h"

#include <stdlib.h>

#include "common/linalg/symmetric.h"
#include "common/linalg/vector.h"

void share_open(struct share *share, uint32_t dimension)
{
    *share = (struct share){
        .is_open = true,
        .dimension = dimension,
        .space = space_of_matrix(dimension),
    };
}

void share_open_in_basis(struct share *share, uint32_t dimension, uint32_t rank,
                         const double *basis)
{
    share_open(share, dimension);
    share->space = space_of_matrix(rank);
    share->basis = memory_copy(basis, (size_t)rank * dimension, sizeof *basis);
}

static void add_terms(const struct share *share, const struct term *terms, size_t count,
                      double weight, double *mean, struct arena *scratch)
{
    if (share->basis == NULL) {
        for (size_t i = 0; i < count; i++) {
            term_apply(&terms[i], &share->space, weight, mean);
        }
    } else if (count > 0 && share->space.order > 0) {
        const struct arena_mark mark = arena_mark(scratch);
        double *sum = arena_zeroed(scratch, share->space.length, sizeof *sum);
        for (size_t i = 0; i < count; i++) {
            term_apply(&terms[i], &share->space, 1, sum);
        }
        symmetric_add_from_basis(share->dimension, weight, share->space.order, share->basis, sum,
                                 mean, scratch);
        arena_rewind(scratch, mark);
    }
}

static void fold(struct share *share)
{
    share->folded = memory_zeroed(share->space.length, sizeof *share->folded);
    for (size_t i = 0; i < share->term_count; i++) {
        term_apply(&share->terms[i], &share->space, 1, share->folded);
    }
    share->term_count = 0;
    arena_free(&share->storage);
}

static void keep(struct share *share, const struct term *term)
{
    share->term_bytes += term_memory(term, share->space.order);
    if (share->folded == NULL && share->term_bytes >= share->space.length * sizeof(double)) {
        fold(share);
    }
    if (share->folded != NULL) {
        term_apply(term, &share->space, 1, share->folded);
        return;
    }
    share->terms =
        memory_reserve(share->terms, &share->term_capacity, share->term_count + 1, sizeof *term);
    share->terms[share->term_count++] = term_copy(term, share->space.order, &share->storage);
}

void share_update(struct share *share, const struct update *update, double weight, double *mean,
                  struct arena *scratch)
{
    add_terms(share, update->terms, update->count, weight, mean, scratch);
    for (size_t i = 0; i < update->count; i++) {
        keep(share, &update->terms[i]);
    }
}

/* The terms that add up to the share; `whole` is room for the one that a folded share has. */
static const struct term *all_terms(const struct share *share, struct term *whole, size_t *count)
{
    if (share->folded == NULL) {
        *count = share->term_count;
        return share->terms;
    }
    *whole = (struct term){TERM_DENSE, share->space.length, .values = share->folded};
    *count = 1;
    return whole;
}

void share_add_to(const struct share *share, double weight, double *mean, struct arena *scratch)
{
    struct term whole;
    size_t count = 0;
    const struct term *terms = all_terms(share, &whole, &count);
    add_terms(share, terms, count, weight, mean, scratch);
}

static void multiply_terms(const struct share *share, const double *x, double *product)
{
    struct term whole;
    size_t count = 0;
    const struct term *terms = all_terms(share, &whole, &count);
    for (size_t i = 0; i < count; i++) {
        term_multiply_add(&terms[i], share->space.order, x, product);
    }
}

void share_multiply_add(const struct share *share, const double *x, double *product,
                        struct arena *scratch)
{
    if (share->basis == NULL) {
        multiply_terms(share, x, product);
        return;
    }
    const uint32_t rank = share->space.order;
    const size_t dimension = share->dimension;
    double *rotated = arena_take(scratch, rank, sizeof *rotated);
    double *image = arena_zeroed(scratch, rank, sizeof *image);
    for (size_t k = 0; k < rank; k++) {
        rotated[k] = vector_dot(dimension, share->basis + k * dimension, x);
    }
    multiply_terms(share, rotated, image);
    for (size_t k = 0; k < rank; k++) {
        vector_add_scaled(dimension, image[k], share->basis + k * dimension, product);
    }
}

void share_free(struct share *share)
{
    free(share->basis);
    free(share->folded);
    free(share->terms);
    arena_free(&share->storage);
    *share = (struct share){0};
}
