/* Small helpers for numbers, most of them to and from text: exactly, and whatever the locale. */
#ifndef N3PC_COMMON_UTIL_NUMBER_H
#define N3PC_COMMON_UTIL_NUMBER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/util/buffer.h"

enum {
    NUMBER_TEXT_SIZE = 32
};

struct number_text {
    char text[NUMBER_TEXT_SIZE];
};

static inline size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* The ending of a regular noun after `count`, for "%zu row%s". */
static inline const char *plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

/* The shortest text that reads back as `value`. */
struct number_text number_format(double value);

/* The decimal that was typed, where it has at most 7 digits: 0.1 for the float 0.10000000149. */
double number_of_float(float stored);

/* For millions of numbers. A finite value gets 17 digits, which read back exactly. */
void number_append_count(struct buffer *out, uint64_t count);
void number_append_quickly(struct buffer *out, double value);

/* number_format() for a CSV cell, which is empty where the value is not finite. */
struct number_text number_format_cell(double value);

/* A count of bytes in the largest power of 1000 that it fills once it is rounded: 13.2 and "kB". */
struct scaled_bytes {
    double amount;
    const char *unit;
};
struct scaled_bytes number_scale_bytes(double bytes);

/* The whole of `text` must be a finite decimal number, or a count in decimal digits. */
bool number_parse(const char *text, double *value);
bool number_parse_count(const char *text, uint64_t *value);

#endif
