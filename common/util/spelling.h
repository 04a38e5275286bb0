/* Finds the word that a misspelt one was meant to be. */
#ifndef N3PC_COMMON_UTIL_SPELLING_H
#define N3PC_COMMON_UTIL_SPELLING_H

#include <stddef.h>

/* Set `typed`, zero the rest, and offer each known word. */
struct spelling {
    const char *typed;
    const char *best; /* NULL while no word is close */
    size_t distance;
};

/* Borrows `word` as the best if it is close to what was typed, and closer than any before it. */
void spelling_offer(struct spelling *spelling, const char *word);

#endif
