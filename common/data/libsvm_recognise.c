/* Tells a LIBSVM file, even a faulty one, from a table, so that each gets errors that suit it. */
#include <string.h>

#include "common/data/decimal.h"
#include "common/data/libsvm.h"

enum {
    LINES_JUDGED = 20
};

static const char *skip_token(const char *at)
{
    return at + strcspn(at, " \t\r\n#");
}

/* Skips blank lines, comments and lines with a lone number, which could be in either. */
static const char *telling_line(const char *at)
{
    for (; *at != '\0'; at = next_line(at)) {
        at = skip_blanks(at);
        double label = 0;
        const char *end = decimal_scan(at, '.', &label);
        if (!libsvm_ends_row(*skip_blanks(end != NULL ? end : at))) {
            break;
        }
    }
    return at;
}

static bool has_only_pairs_after_label(const char *line)
{
    size_t pairs = 0;
    const char *at = skip_blanks(skip_token(line));
    for (; !libsvm_ends_row(*at); at = skip_blanks(skip_token(at)), pairs++) {
        const size_t index_size = strspn(at, "0123456789qid");
        if (index_size == 0 || at[index_size] != ':' || at[strcspn(at, ",;| \t\r\n")] == ',') {
            return false;
        }
    }
    return pairs > 0;
}

static bool starts_with_label_and_pair(const char *line)
{
    double label = 0;
    const char *end = decimal_scan(line, '.', &label);
    if (end == NULL || !is_blank(*end)) {
        return false;
    }
    const char *second = skip_blanks(end);
    return second[strcspn(second, ":,;| \t\r\n")] == ':';
}

bool libsvm_recognise(const struct text *text)
{
    const char *first = telling_line(text->start);
    if (*first == '\0' || starts_with_label_and_pair(first)) {
        return true;
    }
    size_t rows = 0;
    size_t records = 0;
    const char *line = first;
    for (size_t i = 0; i < LINES_JUDGED && *line != '\0'; i++) {
        if (has_only_pairs_after_label(line)) {
            rows++;
        } else {
            records += !is_line_end(line[strcspn(line, ",;|\t\r\n")]);
        }
        line = telling_line(next_line(line));
    }
    if (rows + records > 0) {
        return rows > records;
    }
    double label = 0;
    return decimal_scan(first, '.', &label) != NULL;
}
