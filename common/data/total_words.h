/* The words with which people head a row of totals. */
#ifndef N3PC_COMMON_DATA_TOTAL_WORDS_H
#define N3PC_COMMON_DATA_TOTAL_WORDS_H

#include <stdbool.h>
#include <stddef.h>

#include "common/data/cell.h"

enum {
    MOST_TOTAL_WORDS = 160
};

enum word_kind {
    WORD_NONE,
    WORD_TOTAL,
    WORD_STATISTIC,
    WORD_AMBIGUOUS, /* may as well be a name or a level, like "Max" or "N" */
};

struct total_word {
    enum word_kind kind;
    size_t position; /* under MOST_TOTAL_WORDS; tells one word from another */
    bool is_alone;   /* as in "Total:", and unlike "Total hip" */
};

/* The first such word in the cell. */
struct total_word total_word_in(struct cell cell);

#endif
