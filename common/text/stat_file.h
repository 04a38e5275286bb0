/* Converts a file of Stata, SPSS or SAS to CSV, through ReadStat. */
#ifndef N3PC_COMMON_TEXT_STAT_FILE_H
#define N3PC_COMMON_TEXT_STAT_FILE_H

#include <stdbool.h>
#include <stddef.h>

#include "common/text/column_notes.h"
#include "common/text/signature.h"
#include "common/util/arena.h"
#include "common/util/error.h"

struct stat_file {
    /* A header, and a line for each row. The first column has no name and numbers the rows, so that
     * none is empty. Text is always quoted and numbers never are. Every kind of missing value is an
     * empty cell. Dates count days from 1970, and times seconds, as in R. */
    struct buffer csv;
    const char *encoding;             /* what `csv` is still in, or NULL to judge by its content */
    const struct column_notes *notes; /* of each column of `csv`, in the arena */
    size_t note_count;
};

/* `encoding` may be NULL. It applies only if the file states none, or one that its text is not in.
 * More than `limit` bytes are refused. The caller frees `file->csv`, also after a failure. */
bool stat_file_convert(struct bytes content, struct signature signature, const char *encoding,
                       size_t limit, struct arena *arena, struct stat_file *file,
                       struct error *error);

#endif
