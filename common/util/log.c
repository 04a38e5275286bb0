#include "common/util/log.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include <jansson.h>

#include "common/util/buffer.h"
#include "common/util/escape.h"
#include "common/util/json.h"
#include "common/util/memory.h"

enum {
    MESSAGE_SIZE = 4096
};

static const struct {
    const char *name;
    const char *colour;
} LEVELS[] = {
    [LOG_DEBUG] = {"debug", "\033[2m"},
    [LOG_INFO] = {"info", "\033[32m"},
    [LOG_WARNING] = {"warning", "\033[33m"},
    [LOG_ERROR] = {"error", "\033[1;31m"},
};

struct entry {
    char time[48];
    enum log_level level;
    const char *peer;
    char message[MESSAGE_SIZE];
};

bool log_colour_suits(FILE *stream)
{
    const char *forbidden = getenv("NO_COLOR");
    const char *terminal = getenv("TERM");
    return isatty(fileno(stream)) == 1 && (forbidden == NULL || forbidden[0] == '\0') &&
           (terminal == NULL || strcmp(terminal, "dumb") != 0);
}

/* RFC 3339 in UTC, so that the logs of sites in different zones can be merged. */
static void stamp(struct entry *entry)
{
    struct timespec now;
    struct tm parts;
    clock_gettime(CLOCK_REALTIME, &now);
    gmtime_r(&now.tv_sec, &parts);
    const size_t length = strftime(entry->time, sizeof entry->time, "%FT%T", &parts);
    snprintf(entry->time + length, sizeof entry->time - length, ".%03ldZ", now.tv_nsec / 1000000);
}

static void format_text(struct buffer *line, const struct entry *entry, bool colour)
{
    buffer_printf(line, "%s %s%-7s%s ", entry->time, colour ? LEVELS[entry->level].colour : "",
                  LEVELS[entry->level].name, colour ? "\033[0m" : "");
    if (entry->peer != NULL) {
        escape_line(line, entry->peer);
        buffer_append_text(line, ": ");
    }
    escape_line(line, entry->message);
}

static void set_text(json_t *object, const char *key, const char *text)
{
    struct buffer plain = {0};
    escape_line(&plain, text);
    json_put(object, key, json_of_text(buffer_text(&plain)));
    buffer_free(&plain);
}

static void format_json(struct buffer *line, const struct entry *entry)
{
    json_t *object = memory_require(json_object());
    set_text(object, "time", entry->time);
    set_text(object, "level", LEVELS[entry->level].name);
    if (entry->peer != NULL) {
        set_text(object, "peer", entry->peer);
    }
    set_text(object, "message", entry->message);
    char *text = memory_require(json_dumps(object, JSON_COMPACT));
    buffer_append_text(line, text);
    free(text);
    json_decref(object);
}

void log_write(const struct logger *logger, enum log_level level, const char *peer,
               const char *format, ...)
{
    if (logger == NULL || logger->stream == NULL || level < logger->least) {
        return;
    }
    struct entry entry = {.level = level, .peer = peer};
    stamp(&entry);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(entry.message, sizeof entry.message, format, arguments);
    va_end(arguments);

    struct buffer line = {0};
    if (logger->json) {
        format_json(&line, &entry);
    } else {
        format_text(&line, &entry, logger->colour);
    }
    buffer_append_text(&line, "\n");
    /* One call, so that the lines of several threads do not mix. */
    fwrite(line.data, 1, line.size, logger->stream);
    fflush(logger->stream);
    buffer_free(&line);
}
