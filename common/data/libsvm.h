/* Reads the LIBSVM format: on each line a label, then index:value pairs. */
#ifndef N3PC_COMMON_DATA_LIBSVM_H
#define N3PC_COMMON_DATA_LIBSVM_H

#include <stdbool.h>

#include "common/data/samples.h"
#include "common/text/text.h"
#include "common/util/error.h"
#include "common/util/pool.h"

/* A model can do without a feature that it never saw, so only training refuses an index past the
 * limit. Only prediction can do without labels. */
enum libsvm_purpose {
    LIBSVM_TRAIN,
    LIBSVM_TEST,
    LIBSVM_PREDICT
};

/* DOS ends a file with Ctrl-Z. */
static inline bool libsvm_ends_row(char c)
{
    return is_line_end(c) || c == '#' || c == '\x1A';
}

/* Whether the text is meant as LIBSVM data, valid or not, rather than as a table. */
bool libsvm_recognise(const struct text *text);

/* Gives at least one row. The pool may be NULL. */
bool libsvm_parse(const struct text *text, enum libsvm_purpose purpose, struct pool *pool,
                  struct samples *samples, struct error *error);

#endif
