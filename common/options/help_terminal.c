/* The bash completion reads the options and their values from this layout. */
#include <string.h>

#include "common/options/help.h"

enum {
    PAGE_WIDTH = 80,
    MARGIN = 2,
    SUMMARY_COLUMN = 11,
    HELP_COLUMN = 27
};

/* Goes on from column `indent`, where the caller has left the line. */
static void write_wrapped(struct buffer *out, const char *text, size_t indent)
{
    for (size_t column = indent; *text != '\0'; text += strspn(text, " ")) {
        const size_t length = strcspn(text, " ");
        if (column > indent && column + 1 + length > PAGE_WIDTH) {
            buffer_printf(out, "\n%*s", (int)indent, "");
            column = indent;
        } else if (column > indent) {
            buffer_append_text(out, " ");
            column++;
        }
        buffer_append(out, text, length);
        column += length;
        text += length;
    }
    buffer_append_text(out, "\n");
}

static void title(struct buffer *out, const struct command *command)
{
    buffer_printf(out, "%s: %s\n\nUsage:\n", command->name, command->summary);
}

static void heading(struct buffer *out, const char *text)
{
    buffer_printf(out, "\n%s:\n", text);
}

static void literal(struct buffer *out, const char *line)
{
    buffer_printf(out, "%*s%s\n", MARGIN, "", line);
}

static void paragraph(struct buffer *out, const char *text)
{
    const bool follows_heading = out->data[out->size - 2] == ':';
    buffer_printf(out, "%s%*s", follows_heading ? "" : "\n", MARGIN, "");
    write_wrapped(out, text, MARGIN);
}

static void entry(struct buffer *out, const char *name, const char *value, const char *text)
{
    const size_t start = out->size;
    buffer_printf(out, "%*s%s", MARGIN, "", name);
    if (value != NULL) {
        buffer_printf(out, " %s", value);
    }
    const size_t column = name[0] == '-' ? HELP_COLUMN : SUMMARY_COLUMN;
    size_t width = out->size - start;
    if (width + 2 > column) {
        buffer_append_text(out, "\n");
        width = 0;
    }
    buffer_printf(out, "%*s", (int)(column - width), "");
    write_wrapped(out, text, column);
}

static void ending(struct buffer *out)
{
    buffer_append_text(out, "\nAn option can also be a line of the --config file, or a variable "
                            "such as\nN3PC_MAX_ROUNDS. The command line wins, then the "
                            "environment.\n");
}

const struct help_style HELP_FOR_TERMINAL = {title, heading, literal, paragraph, entry, ending};
