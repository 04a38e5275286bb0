#include "common/options/help.h"

#include <string.h>

static const struct {
    enum option_group group;
    const char *heading;
} GROUPS[] = {
    {OPTIONS_SINGLE, "Options"},        {OPTIONS_JOB, "Job options"},
    {OPTIONS_RUN, "Run options"},       {OPTIONS_SITE, "Site options"},
    {OPTIONS_ACCESS, "Access options"}, {OPTIONS_GENERAL, "General options"},
};

/* Hands each line of `text` to `write`, after `name` if that is not NULL. */
static void write_lines(struct buffer *out, void (*write)(struct buffer *, const char *),
                        const char *name, const char *text)
{
    struct buffer line = {0};
    for (; *text != '\0'; text += strspn(text, "\n")) {
        const size_t length = strcspn(text, "\n");
        line.size = 0;
        if (name != NULL) {
            buffer_printf(&line, "%s ", name);
        }
        buffer_append(&line, text, length);
        write(out, buffer_text(&line));
        text += length;
    }
    buffer_free(&line);
}

static void write_option(struct buffer *out, const struct help_style *style,
                         const struct option_row *row)
{
    struct buffer name = {0};
    struct buffer text = {0};
    buffer_printf(&name, "--%s", row->name);
    buffer_append_text(&text, row->help);
    if (row->value != NULL && row->fallback != NULL) {
        buffer_printf(&text, " Default: %s.", row->fallback);
    }
    style->entry(out, buffer_text(&name), row->value, buffer_text(&text));
    buffer_free(&name);
    buffer_free(&text);
}

static void write_options(struct buffer *out, const struct help_style *style,
                          const struct command *command)
{
    for (size_t i = 0; i < COUNT_OF(GROUPS); i++) {
        size_t written = 0;
        for (enum option_id id = 0; id < OPTION_COUNT; id++) {
            const struct option_row row = command_option(command, id);
            if (command_takes(command, id) && row.group == GROUPS[i].group) {
                if (written++ == 0) {
                    style->heading(out, GROUPS[i].heading);
                }
                write_option(out, style, &row);
            }
        }
    }
}

void help_write(const struct command *command, const struct help_style *style, struct buffer *out)
{
    style->title(out, command);
    write_lines(out, style->literal, command->name, command->usage);
    if (command->description != NULL) {
        style->heading(out, "Description");
        write_lines(out, style->paragraph, NULL, command->description);
    }
    if (command->subcommands != NULL) {
        style->heading(out, "Commands");
        for (const struct command *const *at = command->subcommands; *at != NULL; at++) {
            style->entry(out, command_word(*at), NULL, (*at)->summary);
        }
    }
    write_options(out, style, command);
    style->heading(out, "Examples");
    write_lines(out, style->literal, NULL, command->examples);
    style->ending(out);
}
