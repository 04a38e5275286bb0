/* inih finds the sections, comments and names. Its lines end at 200 bytes and it knows no quotes,
 * and a formula needs more. So it is shown the head of each line, and the value is cut from the
 * whole line here. */
#include "common/options/config.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <ini.h>

#include "common/options/assign.h"
#include "common/text/text.h"
#include "common/util/file.h"
#include "common/util/spelling.h"

enum {
    CONFIG_LIMIT = 1024 * 1024
};

enum scope {
    SCOPE_SHARED,
    SCOPE_OWN,
    SCOPE_FOREIGN
};

struct reader {
    const struct command *command;
    const char *path;
    struct options *options;
    struct error *error;

    char *rest; /* what follows the current line; NULL after the last */
    char *line;
    int line_number;
    int failed_line;
    int set_on_line[SCOPE_FOREIGN][OPTION_COUNT];
};

static char *skip_space(char *text)
{
    while (isspace((unsigned char)*text)) {
        text++;
    }
    return text;
}

static char *read_line(char *head, int size, void *context)
{
    struct reader *reader = context;
    if (reader->rest == NULL || reader->failed_line != 0) {
        return NULL;
    }
    char *line = reader->rest;
    char *end = line + strcspn(line, "\r\n");
    reader->rest = *end == '\0' ? NULL : end + (strncmp(end, "\r\n", 2) == 0 ? 2 : 1);
    *end = '\0';

    /* inih would take an indented line for more of the value above it. */
    reader->line = skip_space(line);
    reader->line_number++;
    snprintf(head, (size_t)size / 2, "%s\n", reader->line);
    return head;
}

/* Drops a comment that follows a space outside quotes, and then quotes around the whole value. */
static const char *cut_value(char *text)
{
    char *value = skip_space(text);
    char *end = value;
    for (char *at = value; *at != '\0'; at++) {
        if ((*at == ';' || *at == '#') && at > text && isspace((unsigned char)at[-1])) {
            break;
        }
        const bool opens = strchr("\"'`", *at) != NULL && !isalnum((unsigned char)at[-1]);
        char *closing = opens ? strchr(at + 1, *at) : NULL;
        at = closing != NULL ? closing : at;
        end = isspace((unsigned char)*at) ? end : at + 1;
    }
    *end = '\0';
    if ((*value == '"' || *value == '\'') && strchr(value + 1, *value) == end - 1) {
        end[-1] = '\0';
        return value + 1;
    }
    return value;
}

/* Any name may head a shared section, but one that is a slip away from a command's is refused:
 * its settings would reach the commands that they were meant to be kept from. */
static bool find_scope(const struct reader *reader, const char *section, enum scope *scope)
{
    static const char *const WORDS[] = {"server", "client", "train",  "predict", "split",
                                        "synth",  "keys",   "report", "sweep"};
    const char *name = section + strspn(section, " ");
    if (strncasecmp(name, "n3pc-", 5) == 0 || strncasecmp(name, "n3pc ", 5) == 0) {
        name += 5;
    }
    const struct option_key word = option_key(name, strcspn(name, " "));
    struct spelling spelling = {.typed = word.text};
    for (size_t i = 0; i < COUNT_OF(WORDS); i++) {
        spelling_offer(&spelling, WORDS[i]);
    }
    if (spelling.best == NULL || spelling.distance > 1) {
        *scope = SCOPE_SHARED;
        return true;
    }
    *scope = strcmp(word.text, command_word(reader->command)) == 0 ? SCOPE_OWN : SCOPE_FOREIGN;
    return spelling.distance == 0 ||
           error_set(reader->error, ERROR_INPUT, "%s:%d: unknown section [%s]; did you mean [%s]?",
                     reader->path, reader->line_number, section, spelling.best);
}

static bool take_setting(struct reader *reader, enum scope scope, const char *name)
{
    char origin[ERROR_MESSAGE_SIZE / 2];
    snprintf(origin, sizeof origin, "%s:%d", reader->path, reader->line_number);

    name += strspn(name, "-");
    const struct option_key key = option_key(name, strlen(name));
    const enum option_id id = option_find(key.text);
    if (id == OPTION_COUNT || (scope == SCOPE_OWN && !command_takes(reader->command, id))) {
        option_refuse(reader->command, key.text, reader->error);
        return error_wrap(reader->error, "%s", origin);
    }
    if (id == OPTION_CONFIG) {
        return error_set(reader->error, ERROR_INPUT, "%s: one config file cannot name another",
                         origin);
    }
    if (reader->set_on_line[scope][id] != 0) {
        return error_set(reader->error, ERROR_INPUT, "%s: %s is already set on line %d", origin,
                         key.text, reader->set_on_line[scope][id]);
    }
    reader->set_on_line[scope][id] = reader->line_number;

    const bool outranked = scope == SCOPE_SHARED && reader->set_on_line[SCOPE_OWN][id] != 0;
    if (outranked || !command_takes(reader->command, id)) {
        return true;
    }
    const char *value = cut_value(strpbrk(reader->line, "=:") + 1);
    return option_assign(reader->options, id, value, FROM_CONFIG, origin, reader->error);
}

static int on_setting(void *context, const char *section, const char *name, const char *head)
{
    (void)head;
    struct reader *reader = context;
    enum scope scope = SCOPE_SHARED;
    if (!find_scope(reader, section, &scope) ||
        (scope != SCOPE_FOREIGN && !take_setting(reader, scope, name))) {
        reader->failed_line = reader->line_number;
        return 0;
    }
    return 1;
}

/* Text that was pasted from a page or a document has spaces that only look like one, and others
 * that cannot be seen at all. */
static char *copy_with_plain_spaces(const char *text)
{
    static const char *const SWAPS[][2] = {
        {"\u00A0", " "}, {"\u2002", " "}, {"\u2003", " "}, {"\u2007", " "}, {"\u2009", " "},
        {"\u202F", " "}, {"\u3000", " "}, {"\u200B", ""},  {"\u2060", ""},  {"\uFEFF", ""},
    };
    char *copy = memory_copy_text(text);
    char *to = copy;
    while (*text != '\0') {
        size_t i = 0;
        while (i < COUNT_OF(SWAPS) && !starts_with(text, SWAPS[i][0])) {
            i++;
        }
        if (i < COUNT_OF(SWAPS)) {
            to = stpcpy(to, SWAPS[i][1]);
            text += strlen(SWAPS[i][0]);
        } else {
            *to++ = *text++;
        }
    }
    *to = '\0';
    return copy;
}

bool config_parse(const struct command *command, const char *path, struct bytes text,
                  struct options *options, struct error *error)
{
    struct text decoded;
    if (!text_from_bytes(path, text, &decoded, error)) {
        return false;
    }
    char *lines = copy_with_plain_spaces(decoded.start);
    text_free(&decoded);

    struct reader reader = {.command = command, .path = path, .options = options, .error = error};
    reader.rest = lines;
    const int bad_line = ini_parse_stream(read_line, &reader, on_setting, &reader);
    free(lines);
    if (bad_line != reader.failed_line) {
        return error_set(error, ERROR_INPUT, "%s:%d: expected 'name = value' or '[section]'", path,
                         bad_line);
    }
    return bad_line == 0;
}

bool config_read(const struct command *command, const char *path, struct options *options,
                 struct error *error)
{
    struct buffer text = {0};
    const bool read = file_read(path, CONFIG_LIMIT, &text, error) &&
                      config_parse(command, path, buffer_bytes(&text), options, error);
    buffer_free(&text);
    return read;
}
