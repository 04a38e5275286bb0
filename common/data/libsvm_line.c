#include "common/data/libsvm_line.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "common/data/decimal.h"
#include "common/util/limits.h"
#include "common/util/memory.h"

static const char TOKEN_ENDS[] = " \t\r\n#";

static bool ends_token(char c)
{
    return is_blank(c) || libsvm_ends_row(c);
}

static const char *refuse(struct row_writer *writer, const char *token, const char *cause)
{
    error_record(&writer->error, ERROR_INPUT, "'%s' %s",
                 excerpt_of(token, strcspn(token, TOKEN_ENDS)).text, cause);
    return NULL;
}

static bool is_not_finite(const char *number)
{
    number += *number == '+' || *number == '-';
    double value = 0;
    return strncasecmp(number, "nan", 3) == 0 || strncasecmp(number, "inf", 3) == 0 ||
           (is_digit(*number) && decimal_scan(number, '.', &value) == NULL);
}

static const char *read_label(struct row_writer *writer, const char *token, double *label)
{
    const char *end = decimal_scan(token, '.', label);
    if (end != NULL && ends_token(*end)) {
        *label += 0; /* -0 is 0 */
        return end;
    }
    if (end != NULL && *end == ':') {
        *label = (double)NAN;
        return writer->purpose == LIBSVM_PREDICT
                   ? token
                   : refuse(writer, token, "starts the row, which has no label");
    }
    if (end != NULL && *end == ',') {
        return refuse(writer, token,
                      "is not a label: a row has only one, and the decimal mark is a point");
    }
    return refuse(writer, token,
                  is_not_finite(token) ? "is not a label: NaN and infinity are not allowed"
                                       : "is not a label: labels are numbers");
}

void row_writer_store_ones(struct row_writer *writer)
{
    for (size_t i = writer->first_entry; i < writer->entry; i++) {
        writer->samples->values[i] = 1;
    }
    writer->has_values = true;
}

static void add_entry(struct row_writer *writer, uint32_t index, double value)
{
    if (value != 1 && !writer->has_values) {
        row_writer_store_ones(writer);
    }
    if (writer->has_values) {
        writer->samples->values[writer->entry] = value;
    }
    writer->samples->indices[writer->entry++] = index;
}

static const char *read_feature(struct row_writer *writer, const char *token)
{
    const char *at = token;
    uint64_t index = 0;
    for (; is_digit(*at); at++) {
        index = index <= MAX_INDEX ? index * 10 + (uint64_t)(*at - '0') : index;
    }
    if (at == token || *at != ':') {
        return strncmp(token, "qid:", 4) == 0
                   ? token + strcspn(token, TOKEN_ENDS)
                   : refuse(writer, token, "is not index:value with a whole index of 0 or more");
    }
    double value = 1;
    const char *end = at + 2;
    if (at[1] != '1' || *end != ' ') {
        end = decimal_scan(at + 1, '.', &value);
        if (end == NULL || !ends_token(*end)) {
            return refuse(writer, token,
                          is_not_finite(at + 1) ? "is not finite: NaN and infinity are not allowed"
                                                : "has a value that is not a number");
        }
    }
    if (writer->entry == writer->end_entry) {
        return refuse(writer, token, "was not there a moment ago");
    }
    if (index <= MAX_INDEX) {
        add_entry(writer, (uint32_t)index, value);
    } else if (writer->purpose == LIBSVM_TRAIN) {
        error_record(&writer->error, ERROR_INPUT, "index %s is past the limit of %d",
                     excerpt_of(token, (size_t)(at - token)).text, MAX_INDEX);
        return NULL;
    }
    return end;
}

struct feature {
    uint32_t index;
    double value;
};

static int compare_features(const void *left, const void *right)
{
    const uint32_t a = ((const struct feature *)left)->index;
    const uint32_t b = ((const struct feature *)right)->index;
    return (a > b) - (a < b);
}

static bool sort_row(struct row_writer *writer, size_t start)
{
    const size_t count = writer->entry - start;
    uint32_t *indices = writer->samples->indices + start;
    double *values = writer->samples->values + start;
    struct feature *features = memory_resize(NULL, count, sizeof *features);
    for (size_t i = 0; i < count; i++) {
        features[i] = (struct feature){indices[i], writer->has_values ? values[i] : 1};
    }
    qsort(features, count, sizeof *features, compare_features);
    bool distinct = true;
    for (size_t i = 0; i < count && distinct; i++) {
        indices[i] = features[i].index;
        if (writer->has_values) {
            values[i] = features[i].value;
        }
        distinct = i == 0 || indices[i] != indices[i - 1] ||
                   error_set(&writer->error, ERROR_INPUT, "index %u is repeated", indices[i]);
    }
    free(features);
    return distinct;
}

const char *libsvm_read_line(struct row_writer *writer, const char *at, uint32_t line)
{
    struct samples *samples = writer->samples;
    /* Joining files leaves their byte-order marks at the starts of lines. */
    at = skip_blanks(at + (memcmp(at, "\xEF\xBB\xBF", 3) == 0 ? 3 : 0));
    if (libsvm_ends_row(*at)) {
        return next_line(at);
    }
    const size_t start = writer->entry;
    bool rising = true;
    at = read_label(writer, at, &samples->labels[writer->row]);
    while (at != NULL && !libsvm_ends_row(*(at = skip_blanks(at)))) {
        at = read_feature(writer, at);
        const uint32_t *after = samples->indices + writer->entry;
        rising &= writer->entry < start + 2 || after[-2] < after[-1];
    }
    if (at == NULL || !(rising || sort_row(writer, start))) {
        return NULL;
    }
    samples->lines[writer->row++] = line;
    samples->starts[writer->row] = writer->entry;
    return next_line(at);
}
