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

static void add_pieces(const struct share *share, const struct piece *pieces, size_t count,
                       double weight, double *mean, struct arena *scratch)
{
    if (share->basis == NULL) {
        for (size_t i = 0; i < count; i++) {
            piece_apply(&pieces[i], &share->space, weight, mean);
        }
    } else if (count > 0 && share->space.order > 0) {
        const struct arena_mark mark = arena_mark(scratch);
        double *sum = arena_zeroed(scratch, share->space.length, sizeof *sum);
        for (size_t i = 0; i < count; i++) {
            piece_apply(&pieces[i], &share->space, 1, sum);
        }
        symmetric_add_from_basis(share->dimension, weight, share->space.order, share->basis, sum,
                                 mean, scratch);
        arena_rewind(scratch, mark);
    }
}

static void fold(struct share *share)
{
    share->folded = memory_zeroed(share->space.length, sizeof *share->folded);
    for (size_t i = 0; i < share->piece_count; i++) {
        piece_apply(&share->pieces[i], &share->space, 1, share->folded);
    }
    share->piece_count = 0;
    arena_free(&share->storage);
}

static void keep(struct share *share, const struct piece *piece)
{
    share->piece_bytes += piece_memory(piece, share->space.order);
    if (share->folded == NULL && share->piece_bytes >= share->space.length * sizeof(double)) {
        fold(share);
    }
    if (share->folded != NULL) {
        piece_apply(piece, &share->space, 1, share->folded);
        return;
    }
    share->pieces = memory_reserve(share->pieces, &share->piece_capacity, share->piece_count + 1,
                                   sizeof *piece);
    share->pieces[share->piece_count++] = piece_copy(piece, share->space.order, &share->storage);
}

void share_update(struct share *share, const struct update *update, double weight, double *mean,
                  struct arena *scratch)
{
    add_pieces(share, update->pieces, update->count, weight, mean, scratch);
    for (size_t i = 0; i < update->count; i++) {
        keep(share, &update->pieces[i]);
    }
}

/* The pieces that add up to the share; `whole` is room for the one that a folded share has. */
static const struct piece *all_pieces(const struct share *share, struct piece *whole, size_t *count)
{
    if (share->folded == NULL) {
        *count = share->piece_count;
        return share->pieces;
    }
    *whole = (struct piece){PIECE_DENSE, share->space.length, .values = share->folded};
    *count = 1;
    return whole;
}

void share_add_to(const struct share *share, double weight, double *mean, struct arena *scratch)
{
    struct piece whole;
    size_t count = 0;
    const struct piece *pieces = all_pieces(share, &whole, &count);
    add_pieces(share, pieces, count, weight, mean, scratch);
}

static void multiply_pieces(const struct share *share, const double *x, double *product)
{
    struct piece whole;
    size_t count = 0;
    const struct piece *pieces = all_pieces(share, &whole, &count);
    for (size_t i = 0; i < count; i++) {
        piece_multiply_add(&pieces[i], share->space.order, x, product);
    }
}

void share_multiply_add(const struct share *share, const double *x, double *product,
                        struct arena *scratch)
{
    if (share->basis == NULL) {
        multiply_pieces(share, x, product);
        return;
    }
    const uint32_t rank = share->space.order;
    const size_t dimension = share->dimension;
    double *rotated = arena_take(scratch, rank, sizeof *rotated);
    double *image = arena_zeroed(scratch, rank, sizeof *image);
    for (size_t k = 0; k < rank; k++) {
        rotated[k] = vector_dot(dimension, share->basis + k * dimension, x);
    }
    multiply_pieces(share, rotated, image);
    for (size_t k = 0; k < rank; k++) {
        vector_add_scaled(dimension, image[k], share->basis + k * dimension, product);
    }
}

void share_free(struct share *share)
{
    free(share->basis);
    free(share->folded);
    free(share->pieces);
    arena_free(&share->storage);
    *share = (struct share){0};
}
