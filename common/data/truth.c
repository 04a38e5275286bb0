#include "common/data/truth.h"

#include <strings.h>

#include "common/data/decimal.h"

size_t truth_find(const char *word)
{
    static const char *const WORDS[TRUTH_WORD_COUNT] = {"no",    "yes",  "n", "y",
                                                        "false", "true", "f", "t"};
    size_t i = 0;
    while (i < TRUTH_WORD_COUNT && strcasecmp(word, WORDS[i]) != 0) {
        i++;
    }
    return i;
}

bool truth_parse(const char *word, double *value)
{
    const size_t found = truth_find(word);
    *value = (double)(found % 2);
    return found < TRUTH_WORD_COUNT;
}

bool truth_parse_any(const char *text, double *value)
{
    return truth_parse(text, value) || (decimal_parse(text, value) && (*value == 0 || *value == 1));
}
