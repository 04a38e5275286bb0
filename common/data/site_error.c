#include "common/data/site_error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void site_error_record(struct site_error *error, const char *path, size_t line, const char *format,
                       ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->shareable, sizeof error->shareable, format, arguments);
    va_end(arguments);
    if (line > 0) {
        error_record(&error->local, ERROR_INPUT, "%s:%zu: %s", path, line, error->shareable);
    } else {
        error_record(&error->local, ERROR_INPUT, "%s: %s", path, error->shareable);
    }
}

void site_error_advise(struct site_error *error, const char *format, ...)
{
    const size_t used = strlen(error->shareable);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->shareable + used, sizeof error->shareable - used, format, arguments);
    va_end(arguments);
    site_error_append(error, "%s", error->shareable + used);
}

void site_error_append(struct site_error *error, const char *format, ...)
{
    char *message = error->local.message;
    const size_t used = strlen(message);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message + used, sizeof error->local.message - used, format, arguments);
    va_end(arguments);
}
