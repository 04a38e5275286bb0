/* Compressors: each keeps a part of a vector or of a symmetric matrix, as one piece. */
#ifndef N3PC_COMMON_COMPRESS_COMPRESSOR_H
#define N3PC_COMMON_COMPRESS_COMPRESSOR_H

#include <stdbool.h>
#include <stddef.h>

#include "common/compress/piece.h"
#include "common/util/buffer.h"
#include "common/util/random.h"

/* The values are those of the protocol's Compressor.Kind. */
enum compressor_kind {
    COMPRESSOR_IDENTITY,
    COMPRESSOR_TOP,
    COMPRESSOR_RAND,
    COMPRESSOR_RANK,
    COMPRESSOR_THRESHOLD,
    COMPRESSOR_NATURAL,
    COMPRESSOR_TOP_LEK,
    COMPRESSOR_RAND_SEQ,
    COMPRESSOR_DITHER,
    COMPRESSOR_COUNT
};

struct compressor {
    enum compressor_kind kind;
    double amount;      /* K, R, t or S; an S of 0 is the square root of the length */
    bool per_dimension; /* K or R is amount * order, rounded down */
};

/* As the options spell it: "identity", "top:0.5d". */
bool compressor_parse(const char *text, struct compressor *compressor, struct error *error);
bool compressor_check(const struct compressor *compressor, struct error *error);
void compressor_format(const struct compressor *compressor, struct buffer *out);

N3pc__Compressor *compressor_encode(const struct compressor *compressor, struct arena *arena);
bool compressor_decode(const N3pc__Compressor *message, struct compressor *compressor,
                       struct error *error);

/* Whether only clients of protocol level 1 know it. */
static inline bool compressor_needs_level(const struct compressor *compressor)
{
    return compressor->kind >= COMPRESSOR_NATURAL;
}

/* Whether it may touch entries that are zero, and so cannot work on a matrix's support alone. */
bool compressor_needs_whole_space(const struct compressor *compressor);

/* K or R in this space: at least 1, and no more than there is. */
size_t compressor_count(const struct compressor *compressor, const struct space *space);

/* `values` as they are, in the smaller of the sparse and the dense form. It may borrow them. */
struct piece piece_of_values(const struct space *space, double *values, struct arena *arena);

/* The piece is made in `arena`, and may borrow `values`. */
struct piece compressor_apply(const struct compressor *compressor, const struct space *space,
                              double *values, struct random *random, struct arena *arena);

/* ---- Unbiased compressors: E Q(x) = x, and E |Q(x) - x|^2 <= omega |x|^2 ---- */

bool compressor_is_unbiased(const struct compressor *compressor);

/* compressor_apply(), with a sample scaled up to stand for the whole. */
struct piece compressor_unbiased(const struct compressor *compressor, const struct space *space,
                                 double *values, struct random *random, struct arena *arena);

/* omega, in a whole space */
double compressor_variance(const struct compressor *compressor, const struct space *space);

/* The share of a compressed difference that an estimate can take and still close in. */
static inline double compressor_learning_rate(const struct compressor *compressor,
                                              const struct space *space)
{
    return 1 / (1 + compressor_variance(compressor, space));
}

#endif
