/* Reads decimal numbers in bulk: correctly rounded, and several times as fast as strtod(). */
#ifndef N3PC_COMMON_DATA_DECIMAL_H
#define N3PC_COMMON_DATA_DECIMAL_H

#include <stdbool.h>

static inline bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

/* Reads the number that starts at `text`, with `mark` as its decimal mark, and returns where it
 * ends. Returns NULL if no number starts there, or if it is too large for a double. */
const char *decimal_scan(const char *text, char mark, double *value);

/* The whole of `text` must be a number, with a point as its mark. */
bool decimal_parse(const char *text, double *value);

#endif
