/* The build makes the manual pages with --help=man. */
#include <ctype.h>
#include <string.h>

#include "common/options/help.h"

/* Escapes what roff would act on, or would set as typography that a shell cannot read. */
static void write_text(struct buffer *out, const char *text)
{
    static const char SPECIAL[] = "\\-'`~^";
    static const char *const ESCAPES[] = {"\\e", "\\-", "\\(aq", "\\(ga", "\\(ti", "\\(ha"};
    buffer_append_text(out, text[0] == '.' ? "\\&" : "");
    for (; *text != '\0'; text++) {
        const char *found = strchr(SPECIAL, *text);
        if (found != NULL) {
            buffer_append_text(out, ESCAPES[found - SPECIAL]);
        } else {
            buffer_append(out, text, 1);
        }
    }
}

static void write_capitals(struct buffer *out, const char *text, char space)
{
    for (; *text != '\0'; text++) {
        buffer_printf(out, "%c", *text == ' ' ? space : toupper((unsigned char)*text));
    }
}

static void title(struct buffer *out, const struct command *command)
{
    buffer_append_text(out, ".TH ");
    write_capitals(out, command->name, '-');
    buffer_append_text(out, " 1 \"\" \"n3pc " N3PC_VERSION "\"\n.nh\n.ad l\n.SH NAME\n");
    for (const char *at = command->name; *at != '\0'; at++) {
        buffer_printf(out, "%c", *at == ' ' ? '-' : *at);
    }
    buffer_append_text(out, " \\- ");
    write_text(out, command->summary);
    buffer_append_text(out, "\n.SH SYNOPSIS\n");
}

static void heading(struct buffer *out, const char *text)
{
    buffer_append_text(out, ".SH ");
    write_capitals(out, text, ' ');
    buffer_append_text(out, "\n");
}

static void literal(struct buffer *out, const char *line)
{
    buffer_append_text(out, ".nf\n");
    write_text(out, line);
    buffer_append_text(out, "\n.fi\n");
}

static void paragraph(struct buffer *out, const char *text)
{
    write_text(out, text);
    buffer_append_text(out, "\n.PP\n");
}

static void entry(struct buffer *out, const char *name, const char *value, const char *text)
{
    buffer_append_text(out, ".TP\n\\fB");
    write_text(out, name);
    if (value != NULL) {
        buffer_append_text(out, " \\fI");
        write_text(out, value);
    }
    buffer_append_text(out, "\\fR\n");
    write_text(out, text);
    buffer_append_text(out, "\n");
}

static void ending(struct buffer *out)
{
    heading(out, "Environment");
    entry(out, "N3PC_OPTION", NULL,
          "Sets an option, as N3PC_MAX_ROUNDS sets --max-rounds. The command line wins, then the "
          "environment, then the --config file.");
    entry(out, "NO_COLOR", NULL, "Turns colour off.");
    heading(out, "Exit status");
    entry(out, "0", NULL, "The run converged, or the command did its job.");
    entry(out, "1", NULL, "Any failure but those below.");
    entry(out, "2", NULL, "Bad options or data.");
    entry(out, "3", NULL, "The run ended without converging.");
    heading(out, "See also");
    buffer_append_text(out, ".BR n3pc (1),\n.BR n3pc\\-server (1),\n.BR n3pc\\-client (1),\n"
                            "and the manual in \\fIshare/doc/n3pc\\fR.\n");
}

const struct help_style HELP_FOR_MAN = {title, heading, literal, paragraph, entry, ending};
