/* The words in which tables write no and yes. */
#ifndef N3PC_COMMON_DATA_TRUTH_H
#define N3PC_COMMON_DATA_TRUTH_H

#include <stdbool.h>
#include <stddef.h>

enum {
    TRUTH_WORD_COUNT = 8,
    FIRST_LOGICAL_WORD = 4, /* R reads these as its logical type, and calls them FALSE and TRUE */
};

/* The word's position among no, yes, n, y, false, true, f and t, in any letter case, or
 * TRUTH_WORD_COUNT. Opposites differ in the lowest bit, which is set for yes. */
size_t truth_find(const char *word);

/* Reads those words as 1 or 0. */
bool truth_parse(const char *word, double *value);

/* The same, and also the numbers 1 and 0 in any spelling. */
bool truth_parse_any(const char *text, double *value);

#endif
