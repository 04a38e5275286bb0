/* One line of a LIBSVM file. */
#ifndef N3PC_COMMON_DATA_LIBSVM_LINE_H
#define N3PC_COMMON_DATA_LIBSVM_LINE_H

#include <stdbool.h>
#include <stddef.h>

#include "common/data/libsvm.h"

/* Writes rows to a stretch of the samples that has room for them. */
struct row_writer {
    struct samples *samples;
    enum libsvm_purpose purpose;
    size_t first_entry;
    size_t end_entry; /* passed only if the file changes, since its colons were counted */
    size_t row;       /* the next to be written */
    size_t entry;     /* likewise */
    bool has_values;  /* while all its values are 1, none is written */
    struct error error;
};

/* Adds the row on the line that starts at `at`, if there is one, and returns the start of the
 * next line. Returns NULL after a fault. */
const char *libsvm_read_line(struct row_writer *writer, const char *at, uint32_t line);

/* Writes out the values so far, which are all 1. */
void row_writer_store_ones(struct row_writer *writer);

#endif
