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
    COMPRESSOR_COUNT
};

struct compressor {
    enum compressor_kind kind;
    double amount;      /* K, R or t */
    bool per_dimension; /* K or R is amount * order, rounded down */
};

/* As the options spell it: "identity", "top:0.5d". */
bool compressor_parse(const char *text, struct compressor *compressor, struct error *error);
bool compressor_check(const struct compressor *compressor, struct error *error);
void compressor_format(const struct compressor *compressor, struct buffer *out);

/* Whether it may touch entries that are zero, and so cannot work on a matrix's support alone. */
bool compressor_needs_whole_space(const struct compressor *compressor);

/* K or R in this space: at least 1, and no more than there is. */
size_t compressor_count(const struct compressor *compressor, const struct space *space);

/* `values` as they are, in the smaller of the sparse and the dense form. It may borrow them. */
struct piece piece_of_values(const struct space *space, double *values, struct arena *arena);

/* The piece is made in `arena`, and may borrow `values`. */
struct piece compressor_apply(const struct compressor *compressor, const struct space *space,
                              double *values, struct random *random, struct arena *arena);

#endif
