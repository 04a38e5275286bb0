#include "common/model/long_list.h"

#include <string.h>

#include "common/data/decimal.h"
#include "common/util/json.h"
#include "common/util/number.h"

#define OPENING "  \"coefficients\": ["
#define BEFORE_NAME "    {\"name\": \""
#define BEFORE_VALUE "\", \"value\": "

enum {
    LONGEST_SHORT_LIST = 1000
};

bool long_list_suits(const struct model *model)
{
    const uint32_t count = model_coefficient_count(model);
    return count > LONGEST_SHORT_LIST && count == schema_listed_count(model->schema) &&
           model->statistics == NULL && !schema_has_formula(model->schema);
}

/* No name in a LIBSVM model needs an escape. */
void long_list_finish(json_t *root, const struct model *model, struct buffer *json)
{
    struct buffer frame = {0};
    json_finish(root, &frame);
    const char *text = buffer_text(&frame);
    const char *rest = strstr(text, "\n" OPENING) + strlen("\n" OPENING);
    buffer_append(json, text, (size_t)(rest - text));
    const uint32_t count = model_coefficient_count(model);
    for (uint32_t i = 0; i < count; i++) {
        buffer_append_text(json, i > 0 ? "},\n" BEFORE_NAME : "\n" BEFORE_NAME);
        schema_coefficient_name(model->schema, i, json);
        buffer_append_text(json, BEFORE_VALUE);
        number_append_quickly(json, model->values[i]);
    }
    buffer_append_text(json, "}\n  ");
    buffer_append_text(json, rest);
    buffer_free(&frame);
}

enum place {
    BEFORE_LIST,
    IN_LIST,
    PAST_ITS_LINES,
};

struct filter {
    FILE *stream;
    struct list_reader reader;
    enum place place;
    bool is_mid_line;
};

/* Whether the text starts as a JSON number does. decimal_scan() also takes "+1", ".5" and "01". */
static bool starts_number(const char *text)
{
    text += *text == '-';
    return is_digit(text[0]) && text[1] == '.' && is_digit(text[2]);
}

/* The list's last entry has no comma, and is left to Jansson, so what it sees is still a list. */
static bool take_entry(const struct filter *filter, char *line)
{
    if (strncmp(line, BEFORE_NAME, strlen(BEFORE_NAME)) != 0) {
        return false;
    }
    char *name = line + strlen(BEFORE_NAME);
    char *end = name;
    while (*end >= ' ' && *end <= '~' && *end != '"' && *end != '\\') {
        end++;
    }
    if (strncmp(end, BEFORE_VALUE, strlen(BEFORE_VALUE)) != 0) {
        return false;
    }
    const char *number = end + strlen(BEFORE_VALUE);
    double value = 0;
    const char *after = starts_number(number) ? decimal_scan(number, '.', &value) : NULL;
    if (after == NULL || strcmp(after, "},\n") != 0) {
        return false;
    }
    *end = '\0';
    filter->reader.take(filter->reader.context, name, value);
    return true;
}

/* Gives Jansson a line, or a part of a long one. An entry that is taken leaves its line end, so
 * that the lines keep their numbers. */
static size_t feed(void *buffer, size_t size, void *context)
{
    struct filter *filter = context;
    if (filter->place == PAST_ITS_LINES || size < LONG_LIST_NAME_SIZE) {
        filter->place = PAST_ITS_LINES;
        return fread(buffer, 1, size, filter->stream);
    }
    char *line = buffer;
    size_t length = 0;
    for (int byte = 0; byte != '\n' && length + 1 < LONG_LIST_NAME_SIZE &&
                       (byte = getc_unlocked(filter->stream)) != EOF;) {
        line[length++] = (char)byte;
    }
    line[length] = '\0';
    if (filter->place == IN_LIST && take_entry(filter, line)) {
        line[0] = '\n';
        return 1;
    }
    if (filter->place == IN_LIST) {
        filter->place = PAST_ITS_LINES;
    } else if (!filter->is_mid_line && strcmp(line, OPENING "\n") == 0) {
        filter->place = IN_LIST;
    }
    filter->is_mid_line = length > 0 && line[length - 1] != '\n';
    return length;
}

json_t *long_list_load(FILE *stream, size_t flags, struct list_reader reader, json_error_t *fault)
{
    struct filter filter = {stream, reader, BEFORE_LIST, false};
    return json_load_callback(feed, &filter, flags, fault);
}
