/* The server's copy of one client's Hessian estimate.
 *
 * It keeps the updates as they came, still compressed, and folds them into a matrix only once
 * that is smaller. So a client can be taken out of the mean without a matrix for each. */
#ifndef N3PC_SERVER_METHODS_SHARE_H
#define N3PC_SERVER_METHODS_SHARE_H

#include <stdbool.h>
#include <stdint.h>

#include "common/compress/piece.h"

/* A zeroed share has had no update yet. */
struct share {
    bool is_open;
    uint32_t dimension;
    struct space space; /* of the pieces */
    double *basis;      /* space.order vectors; NULL for the standard basis */

    double *folded; /* NULL, or the sum of the pieces that are no longer kept */
    struct piece *pieces;
    size_t piece_count;
    size_t piece_capacity;
    size_t piece_bytes;
    struct arena storage;
};

/* Each starts the share at 0. The basis is `rank` orthonormal vectors, and is copied. */
void share_open(struct share *share, uint32_t dimension);
void share_open_in_basis(struct share *share, uint32_t dimension, uint32_t rank,
                         const double *basis);

/* Keeps the update, and adds `weight` times it to the packed matrix `mean`. */
void share_update(struct share *share, const struct update *update, double weight, double *mean,
                  struct arena *scratch);

/* mean += weight * share */
void share_add_to(const struct share *share, double weight, double *mean, struct arena *scratch);

/* product += share * x */
void share_multiply_add(const struct share *share, const double *x, double *product,
                        struct arena *scratch);

void share_free(struct share *share);

#endif
