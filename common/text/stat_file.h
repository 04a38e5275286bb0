/* Converts a file of Stata, SPSS or SAS to CSV, through ReadStat. */
#ifndef N3PC_COMMON_TEXT_STAT_FILE_H
#define N3PC_COMMON_TEXT_STAT_FILE_H

#include <stdbool.h>
#include <stddef.h>

#include "common/text/signature.h"
#include "common/util/error.h"

/* Appends a header, and a line for each row. The first column has no name and numbers the rows,
 * so that none is empty. Text is always quoted and numbers never are. Every kind of missing value
 * is an empty cell. Dates count days from 1970, and times seconds, as in R.
 * `encoding` overrides the file's own unless it is NULL. More than `limit` bytes are refused. */
bool stat_file_convert(struct bytes content, struct signature signature, const char *encoding,
                       size_t limit, struct buffer *out, struct error *error);

#endif
