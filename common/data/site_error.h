/* A fault in a site's data, told twice: in full at the site, and to others without its cells. */
#ifndef N3PC_COMMON_DATA_SITE_ERROR_H
#define N3PC_COMMON_DATA_SITE_ERROR_H

#include <stddef.h>

#include "common/util/error.h"

struct site_error {
    struct error local;
    char shareable[ERROR_MESSAGE_SIZE];
};

/* Words the fault, with nothing that came from a cell. The path and the line, which is 0 for a
 * fault of the whole file, stay local. */
void site_error_record(struct site_error *error, const char *path, size_t line, const char *format,
                       ...) PRINTF_LIKE(4, 5);

/* Adds advice, which quotes no cell, to both messages. */
void site_error_advise(struct site_error *error, const char *format, ...) PRINTF_LIKE(2, 3);

/* Adds to the end of the local message alone. */
void site_error_append(struct site_error *error, const char *format, ...) PRINTF_LIKE(2, 3);

/* False, like error_set(). */
#define site_error_set(...) (site_error_record(__VA_ARGS__), false)
#define site_error_confide(...) (site_error_append(__VA_ARGS__), false)

#endif
