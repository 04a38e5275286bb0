/* Updates to an estimate, as sums of pieces. Both ends apply them with update_apply(), so their
 * copies of the estimate cannot drift apart. */
#ifndef N3PC_COMMON_COMPRESS_PIECE_H
#define N3PC_COMMON_COMPRESS_PIECE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <n3pc.pb-c.h>

#include "common/linalg/space.h"
#include "common/util/arena.h"
#include "common/util/error.h"

/* The values are those of the protocol's Term.Kind. */
enum piece_kind {
    PIECE_SPARSE,
    PIECE_DENSE,
    PIECE_SAMPLED,
    PIECE_LOW_RANK,
    PIECE_RUN,
    PIECE_MULTIPLES,
    PIECE_POWERS
};

/* Its arrays belong to the arena that it was made in. */
struct piece {
    enum piece_kind kind;
    size_t count;        /* of entries, or of eigenpairs */
    double *values;      /* the entries, or the eigenvectors one after another */
    uint32_t *positions; /* rising; NULL if every entry is there */
    double *eigenvalues; /* low rank */
    uint32_t seed;       /* sampled: what the positions are drawn from; run: the first */
    int32_t *levels;     /* multiples and powers: what stands for the values on the wire */
    double unit;
};

enum {
    MAX_PIECES = 3
};

struct update {
    struct piece pieces[MAX_PIECES];
    size_t count; /* 0 for a skip */
};

/* Where entry k goes, for a piece that is not of low rank. */
static inline uint32_t piece_position(const struct piece *piece, size_t k)
{
    return piece->positions != NULL ? piece->positions[k] : (uint32_t)k;
}

/* estimate += factor * piece. Only a sparse piece fits a space that is not whole. */
void piece_apply(const struct piece *piece, const struct space *space, double factor,
                 double *estimate);
void update_apply(const struct update *update, const struct space *space, double factor,
                  double *estimate);

/* Appends a piece, unless it is empty. */
void update_add(struct update *update, struct piece piece);

/* product += piece * x, for a piece of a matrix. */
void piece_multiply_add(const struct piece *piece, uint32_t order, const double *x,
                        double *product);

/* The `count` positions below `length` that `seed` stands for, rising. */
uint32_t *piece_draw_positions(uint32_t seed, size_t count, size_t length, struct arena *arena);

/* The `count` positions from `first` on, which wrap round at `length`, rising. */
uint32_t *piece_run_positions(uint32_t first, size_t count, size_t length, struct arena *arena);

/* Works out the values of multiples or powers from their levels, as both ends must. */
void piece_expand_levels(struct piece *piece, struct arena *arena);

/* The copy can be applied, but not encoded. */
/* A deep copy; the length of a piece's `values`; and the bytes that a copy takes. */
struct piece piece_copy(const struct piece *piece, uint32_t order, struct arena *arena);
size_t piece_value_count(const struct piece *piece, uint32_t order);
size_t piece_memory(const struct piece *piece, uint32_t order);

/* The messages borrow the update's arrays, and the decoded update borrows the messages'.
 * update_decode() checks every count and position against `space`, which is whole. */
N3pc__Term **update_encode(const struct update *update, const struct space *space,
                           struct arena *arena);
bool update_decode(N3pc__Term *const *messages, size_t count, const struct space *space,
                   struct arena *arena, struct update *update, struct error *error);

#endif
