/* A LIBSVM file cut into chunks of whole lines. Counting their line ends and colons gives each its
 * place in the final arrays, so that the chunks are parsed in parallel and nothing is merged. */
#ifndef N3PC_COMMON_DATA_LIBSVM_CHUNKS_H
#define N3PC_COMMON_DATA_LIBSVM_CHUNKS_H

#include <stddef.h>
#include <stdint.h>

#include "common/text/text.h"
#include "common/util/pool.h"

struct chunk {
    const char *start;
    const char *end;
    size_t line_ends;
    size_t lines; /* the text's last line may have no end */
    size_t colons;
    size_t line_ends_before;
    size_t colons_before;
    /* Among the first and the last index of each line, if the lines are long. They are the chunk's
     * lowest and highest unless its rows are out of order. The highest is 0 for short lines. */
    uint32_t lowest_index;
    uint32_t highest_index;
};

struct chunks {
    const struct text *text;
    struct chunk *all; /* the caller frees it */
    size_t count;
    size_t line_ends;
    size_t colons;
};

/* The cuts depend on the text alone. The pool may be NULL. */
struct chunks chunks_cut(const struct text *text, struct pool *pool);

#endif
