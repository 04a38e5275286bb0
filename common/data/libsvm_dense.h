/* Parses a large LIBSVM file of mostly full rows straight into dense rows, so that its indices are
 * never held. */
#ifndef N3PC_COMMON_DATA_LIBSVM_DENSE_H
#define N3PC_COMMON_DATA_LIBSVM_DENSE_H

#include <stdbool.h>

#include "common/data/libsvm.h"
#include "common/data/libsvm_chunks.h"

/* Returns false, with nothing to free, for any other file. That includes one with a fault, or with
 * rows so far out of order that the chunks' guess at its extent is wrong. */
bool libsvm_parse_dense(const struct chunks *chunks, enum libsvm_purpose purpose, struct pool *pool,
                        struct samples *samples);

#endif
