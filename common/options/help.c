#include "common/options/help.h"

#include <string.h>

enum {
    PAGE_WIDTH = 80,
    HELP_COLUMN = 26
};

static const struct {
    enum option_group group;
    const char *title;
} groups[] = {
    {OPTIONS_SINGLE, "Options"},        {OPTIONS_JOB, "Job options"},
    {OPTIONS_RUN, "Run options"},       {OPTIONS_SITE, "Site options"},
    {OPTIONS_ACCESS, "Access options"}, {OPTIONS_GENERAL, "General options"},
};

/* Goes on from column `indent`, where the caller has left the line. */
static void write_wrapped(struct buffer *out, const char *text, size_t indent)
{
    for (size_t column = indent; *text != '\0';) {
        const size_t length = strcspn(text, " \n");
        if (column > indent && column + 1 + length > PAGE_WIDTH) {
            buffer_printf(out, "\n%*s", (int)indent, "");
            column = indent;
        }
        buffer_printf(out, "%s%.*s", column > indent ? " " : "", (int)length, text);
        column += length + (column > indent ? 1 : 0);
        text += length;
        if (*text == '\n') {
            buffer_append_text(out, "\n\n");
            column = indent;
        }
        text += strspn(text, " \n");
    }
    buffer_append_text(out, "\n");
}

static void write_lines(struct buffer *out, const char *name, const char *lines)
{
    while (*lines != '\0') {
        const size_t length = strcspn(lines, "\n");
        buffer_printf(out, "  %s%s%.*s\n", name, *name != '\0' ? " " : "", (int)length, lines);
        lines += length + (lines[length] == '\n' ? 1 : 0);
    }
}

static void write_option(struct buffer *out, const struct option_row *row)
{
    const size_t start = out->size;
    buffer_printf(out, "  --%s", row->name);
    struct buffer help = {0};
    buffer_append_text(&help, row->help);
    if (row->value != NULL) {
        buffer_printf(out, " %s", row->value);
        if (row->fallback != NULL) {
            buffer_printf(&help, " Default: %s.", row->fallback);
        }
    }
    const int width = (int)(out->size - start);
    const bool fits = width + 2 <= HELP_COLUMN;
    buffer_printf(out, "%s%*s", fits ? "" : "\n", HELP_COLUMN - (fits ? width : 0), "");
    write_wrapped(out, buffer_text(&help), HELP_COLUMN);
    buffer_free(&help);
}

void help_write(const struct command *command, struct buffer *out)
{
    buffer_printf(out, "%s: %s\n\nUsage:\n", command->name, command->summary);
    write_lines(out, command->name, command->usage);
    if (command->description != NULL) {
        buffer_append_text(out, "\n");
        write_wrapped(out, command->description, 0);
    }
    for (size_t i = 0; command->subcommands != NULL && command->subcommands[i] != NULL; i++) {
        buffer_printf(out, "%s  %-9s%s\n", i == 0 ? "\nCommands:\n" : "",
                      command_word(command->subcommands[i]), command->subcommands[i]->summary);
    }
    for (size_t i = 0; i < COUNT_OF(groups); i++) {
        bool titled = false;
        for (enum option_id id = 0; id < OPTION_COUNT; id++) {
            const struct option_row row = command_option(command, id);
            if (command_takes(command, id) && row.group == groups[i].group) {
                if (!titled) {
                    buffer_printf(out, "\n%s:\n", groups[i].title);
                    titled = true;
                }
                write_option(out, &row);
            }
        }
    }
    buffer_append_text(out, "\nExamples:\n");
    write_lines(out, "", command->examples);
}
