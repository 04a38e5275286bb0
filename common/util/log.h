/* Log lines with a time, a level and a peer, as text or JSON. Any thread may write. */
#ifndef N3PC_COMMON_UTIL_LOG_H
#define N3PC_COMMON_UTIL_LOG_H

#include <stdbool.h>
#include <stdio.h>

#include "common/util/error.h"

enum log_level {
    LOG_DEBUG,
    LOG_INFO,
    LOG_WARNING,
    LOG_ERROR
};

struct logger {
    FILE *stream;
    enum log_level least; /* lower levels are dropped */
    bool json;
    bool colour;
};

/* Whether `stream` is a terminal that can show colour, and NO_COLOR does not forbid it. */
bool log_colour_suits(FILE *stream);

/* `peer` may be NULL. The peer and the message may hold any bytes: they are escaped here.
 * A NULL or zeroed logger drops everything. */
void log_write(const struct logger *logger, enum log_level level, const char *peer,
               const char *format, ...) PRINTF_LIKE(4, 5);

#endif
