/* Each section is handed to the reader of config files as if it were the file's only one, so that
 * both kinds of file have one syntax. */
#include "cli/sweep/cases.h"

#include <stdlib.h>
#include <string.h>

#include "common/options/config.h"
#include "common/text/text.h"

enum {
    MOST_CASES = 1000
};

struct reader {
    const struct command *command;
    const char *path;
    struct cases *cases;
    size_t line;
    struct buffer section; /* after empty lines that keep its line numbers right */
};

static struct sweep_case *add_case(struct cases *cases, const char *name, size_t length)
{
    cases->items =
        memory_reserve(cases->items, &cases->capacity, cases->count + 1, sizeof *cases->items);
    struct sweep_case *added = &cases->items[cases->count++];
    options_init(&added->options);
    added->options.takes_lists = true;
    added->name = arena_copy_span(&added->options.storage, name, length);
    return added;
}

static bool finish_section(struct reader *reader, struct error *error)
{
    if (reader->cases->count == 0) {
        return true;
    }
    struct options *options = &reader->cases->items[reader->cases->count - 1].options;
    if (!config_parse(reader->command, reader->path, buffer_bytes(&reader->section), options,
                      error)) {
        return false;
    }
    for (enum option_id id = 0; id < OPTION_COUNT; id++) {
        if (option_given(options, id) && option_row(id)->group != OPTIONS_JOB) {
            error_record(error, ERROR_INPUT, "a case can set only job options");
            return option_blame(options, id, error);
        }
    }
    return true;
}

static bool fail(const struct reader *reader, const char *cause, struct error *error)
{
    return error_set(error, ERROR_INPUT, "%s:%zu: %s", reader->path, reader->line, cause);
}

static bool start_section(struct reader *reader, const char *name, struct error *error)
{
    const size_t length = strcspn(name, "]\r\n");
    if (name[length] != ']' || length == 0) {
        return fail(reader, "expected a case's name in brackets", error);
    }
    if (reader->cases->count == MOST_CASES) {
        return error_set(error, ERROR_INPUT, "%s: over %d cases", reader->path, MOST_CASES);
    }
    const struct sweep_case *added = add_case(reader->cases, name, length);
    for (const struct sweep_case *earlier = reader->cases->items; earlier < added; earlier++) {
        if (strcmp(earlier->name, added->name) == 0) {
            return fail(reader, "an earlier case has this name", error);
        }
    }
    reader->section.size = 0;
    for (size_t line = 1; line < reader->line; line++) {
        buffer_append_text(&reader->section, "\n");
    }
    buffer_printf(&reader->section, "[%s]\n", command_word(reader->command));
    return true;
}

static bool read_line(struct reader *reader, const char *line, struct error *error)
{
    const char *first = skip_blanks(line);
    reader->line++;
    if (*first == '[') {
        return finish_section(reader, error) && start_section(reader, first + 1, error);
    }
    if (reader->cases->count == 0 && !is_line_end(*first) && *first != '#' && *first != ';') {
        return fail(reader, "expected a case's name in brackets before its options", error);
    }
    buffer_append(&reader->section, line, (size_t)(next_line(line) - line));
    return true;
}

bool cases_read(const struct command *command, const char *path, struct cases *cases,
                struct error *error)
{
    *cases = (struct cases){0};
    if (path == NULL) {
        add_case(cases, "", 0);
        return true;
    }
    struct text text;
    if (!text_load(path, &text, error)) {
        return false;
    }
    struct reader reader = {.command = command, .path = path, .cases = cases};
    bool read = true;
    for (const char *line = text.start; read && line < text.end; line = next_line(line)) {
        read = read_line(&reader, line, error);
    }
    read = read && finish_section(&reader, error);
    buffer_free(&reader.section);
    text_free(&text);
    return read && (cases->count > 0 || error_set(error, ERROR_INPUT, "%s: no cases", path));
}

void cases_free(struct cases *cases)
{
    for (size_t i = 0; i < cases->count; i++) {
        options_free(&cases->items[i].options);
    }
    free(cases->items);
}
