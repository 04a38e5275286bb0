#include "common/util/spelling.h"

#include <ctype.h>
#include <stdbool.h>
#include <string.h>

#include "common/util/number.h"

enum {
    LONGEST_WORD = 64
};

static bool alike(char a, char b)
{
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* The fewest insertions, deletions, replacements and swaps of neighbours that turn a into b. */
static size_t edit_distance(const char *a, size_t a_length, const char *b, size_t b_length)
{
    size_t cost[LONGEST_WORD + 1][LONGEST_WORD + 1] = {{0}};
    for (size_t i = 0; i <= a_length; i++) {
        for (size_t j = 0; j <= b_length; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            size_t best = cost[i - 1][j - 1] + (alike(a[i - 1], b[j - 1]) ? 0 : 1);
            best = smaller(best, smaller(cost[i - 1][j], cost[i][j - 1]) + 1);
            if (i > 1 && j > 1 && alike(a[i - 1], b[j - 2]) && alike(a[i - 2], b[j - 1])) {
                best = smaller(best, cost[i - 2][j - 2] + 1);
            }
            cost[i][j] = best;
        }
    }
    return cost[a_length][b_length];
}

void spelling_offer(struct spelling *spelling, const char *word)
{
    const size_t typed_length = strlen(spelling->typed);
    const size_t word_length = strlen(word);
    if (typed_length > LONGEST_WORD || word_length > LONGEST_WORD) {
        return;
    }
    const size_t distance = edit_distance(spelling->typed, typed_length, word, word_length);
    const size_t tolerated = word_length > 4 ? 2 : 1;
    const bool has_something_in_common = distance < typed_length || distance < word_length;
    if (distance <= tolerated && has_something_in_common &&
        (spelling->best == NULL || distance < spelling->distance)) {
        spelling->best = word;
        spelling->distance = distance;
    }
}
