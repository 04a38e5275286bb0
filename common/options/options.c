#include "common/options/options.h"

#include <inttypes.h>
#include <string.h>

#include "common/options/table.h"
#include "common/util/buffer.h"
#include "common/util/number.h"

enum {
    QUOTED_BYTES = 120 /* of a value in a message, which leaves room for the cause */
};

void options_init(struct options *options)
{
    *options = (struct options){0};
    for (enum option_id id = 0; id < OPTION_COUNT; id++) {
        options->values[id] = option_row(id)->fallback;
    }
}

void options_free(struct options *options)
{
    arena_free(&options->storage);
}

void option_set(struct options *options, enum option_id id, const char *value)
{
    options->values[id] = arena_copy_text(&options->storage, value);
    options->sources[id] = FROM_COMMAND_LINE;
    options->origins[id] = NULL;
}

bool option_given(const struct options *options, enum option_id id)
{
    return options->sources[id] != FROM_DEFAULT;
}

const char *option_text(const struct options *options, enum option_id id)
{
    return options->values[id];
}

bool option_flag(const struct options *options, enum option_id id)
{
    return options->values[id] != NULL && strcmp(options->values[id], "on") == 0;
}

bool option_blame(const struct options *options, enum option_id id, struct error *error)
{
    const char *value = options->values[id];
    struct buffer context = {0};
    buffer_printf(&context, "--%s", option_name(id));
    if (value != NULL && (option_row(id)->value != NULL || !option_flag(options, id))) {
        const char *quote = value[0] == '\0' || strchr(value, ' ') != NULL ? "'" : "";
        buffer_printf(&context, " %s%.*s%s%s", quote, QUOTED_BYTES, value,
                      strlen(value) > QUOTED_BYTES ? "..." : "", quote);
    }
    if (options->origins[id] != NULL) {
        buffer_printf(&context, " (from %s)", options->origins[id]);
    }
    error_add_context(error, "%s", buffer_text(&context));
    buffer_free(&context);
    return false;
}

bool option_required(const struct options *options, enum option_id id, const char **value,
                     struct error *error)
{
    *value = options->values[id];
    return *value != NULL || error_set(error, ERROR_INPUT, "--%s is required", option_name(id));
}

bool option_number(const struct options *options, enum option_id id, double least, double most,
                   double *value, struct error *error)
{
    const char *text = NULL;
    if (!option_required(options, id, &text, error)) {
        return false;
    }
    if (number_parse(text, value) && *value >= least && *value <= most) {
        return true;
    }
    const double unbounded = 1e300;
    if (most < unbounded) {
        error_record(error, ERROR_INPUT, "expected a number from %s to %s",
                     number_format(least).text, number_format(most).text);
    } else if (least > -unbounded) {
        error_record(error, ERROR_INPUT, "expected a number, %s or more",
                     number_format(least).text);
    } else {
        error_record(error, ERROR_INPUT, "expected a number");
    }
    return option_blame(options, id, error);
}

bool option_count(const struct options *options, enum option_id id, uint64_t least, uint64_t most,
                  uint64_t *value, struct error *error)
{
    const char *text = NULL;
    if (!option_required(options, id, &text, error)) {
        return false;
    }
    if (number_parse_count(text, value) && *value >= least && *value <= most) {
        return true;
    }
    error_record(error, ERROR_INPUT, "expected a whole number from %" PRIu64 " to %" PRIu64, least,
                 most);
    return option_blame(options, id, error);
}

bool option_choice(const struct options *options, enum option_id id, const char *const *choices,
                   size_t choice_count, size_t *chosen, struct error *error)
{
    const char *text = NULL;
    if (!option_required(options, id, &text, error)) {
        return false;
    }
    for (size_t i = 0; i < choice_count; i++) {
        if (strcmp(text, choices[i]) == 0) {
            *chosen = i;
            return true;
        }
    }
    error_record(error, ERROR_INPUT, "expected %s", choices[0]);
    for (size_t i = 1; i < choice_count; i++) {
        error_record(error, ERROR_INPUT, "%s%s%s", error->message,
                     i + 1 < choice_count ? ", " : " or ", choices[i]);
    }
    return option_blame(options, id, error);
}

bool options_logger(const struct options *options, struct logger *logger, struct error *error)
{
    static const char *const LEVELS[] = {[LOG_DEBUG] = "debug",
                                         [LOG_INFO] = "info",
                                         [LOG_WARNING] = "warning",
                                         [LOG_ERROR] = "error"};
    static const char *const FORMATS[] = {"text", "json"};
    size_t level = 0;
    size_t format = 0;
    if (!option_choice(options, OPTION_LOG_LEVEL, LEVELS, COUNT_OF(LEVELS), &level, error) ||
        !option_choice(options, OPTION_LOG_FORMAT, FORMATS, COUNT_OF(FORMATS), &format, error)) {
        return false;
    }
    *logger = (struct logger){.stream = stderr,
                              .least = (enum log_level)level,
                              .json = format == 1,
                              .colour = format == 0 && log_colour_suits(stderr)};
    return true;
}
