#include "common/util/error.h"

#include <stdarg.h>
#include <stdio.h>

void error_record(struct error *error, enum error_kind kind, const char *format, ...)
{
    /* Formatted aside, since an argument may be the message that this one replaces. */
    struct error recorded = {.kind = kind};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(recorded.message, sizeof recorded.message, format, arguments);
    va_end(arguments);
    *error = recorded;
}

void error_add_context(struct error *error, const char *format, ...)
{
    char context[ERROR_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(context, sizeof context, format, arguments);
    va_end(arguments);
    error_record(error, error->kind, "%s: %s", context, error->message);
}

enum exit_code error_exit_code(const struct error *error)
{
    return error->kind == ERROR_INPUT ? EXIT_BAD_INPUT : EXIT_OTHER;
}
