/* The rule for dealing one file's rows out to several sites. */
#ifndef N3PC_CLIENT_SITE_DEAL_H
#define N3PC_CLIENT_SITE_DEAL_H

#include <stdbool.h>
#include <stddef.h>

#include "common/util/error.h"

/* An error unless each of `count` parts would get a row. */
static inline bool deal_check(const char *path, size_t rows, size_t count, struct error *error)
{
    return (count > 0 && count <= rows) ||
           error_set(error, ERROR_INPUT, "%s: its %zu %s too few for %zu clients", path, rows,
                     rows == 1 ? "row is" : "rows are", count);
}

#endif
