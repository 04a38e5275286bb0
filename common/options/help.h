/* A command's description of itself, for --help and for its manual page. */
#ifndef N3PC_COMMON_OPTIONS_HELP_H
#define N3PC_COMMON_OPTIONS_HELP_H

#include "common/options/command.h"
#include "common/util/buffer.h"

/* How the parts of the description are set. */
struct help_style {
    void (*title)(struct buffer *out, const struct command *command);
    void (*heading)(struct buffer *out, const char *text);
    void (*literal)(struct buffer *out, const char *line);
    void (*paragraph)(struct buffer *out, const char *text);
    /* An option or a subcommand; `value` may be NULL. */
    void (*entry)(struct buffer *out, const char *name, const char *value, const char *text);
    void (*ending)(struct buffer *out);
};

extern const struct help_style HELP_FOR_TERMINAL;
extern const struct help_style HELP_FOR_MAN;

/* Appends the usage, the description, the options or subcommands, and the examples. */
void help_write(const struct command *command, const struct help_style *style, struct buffer *out);

#endif
