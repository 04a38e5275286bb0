#include "server/methods/rivals/parameters.h"

#include <math.h>
#include <string.h>

#include "common/util/buffer.h"
#include "common/util/number.h"

static bool refuse_key(const char *method, const struct parameter *parameters, struct error *error)
{
    struct buffer keys = {0};
    for (size_t i = 0; i < MAX_PARAMETERS && parameters[i].key != NULL; i++) {
        buffer_printf(&keys, "%s%s=NUMBER", i > 0 ? "," : "", parameters[i].key);
    }
    error_record(error, ERROR_INPUT, "%s takes %s%s", method,
                 keys.size > 0 ? "any of " : "no parameters", buffer_text(&keys));
    buffer_free(&keys);
    return false;
}

static bool parse_value(const struct parameter *parameter, const char *text, size_t length,
                        double *value, struct error *error)
{
    char digits[NUMBER_TEXT_SIZE] = "";
    memcpy(digits, text, length < sizeof digits ? length : 0);
    if (number_parse(digits, value) && *value > 0 && *value < parameter->below) {
        return true;
    }
    const bool is_bounded = isfinite(parameter->below);
    return error_set(error, ERROR_INPUT, "%s takes a number above 0%s%s", parameter->key,
                     is_bounded ? " and below " : "",
                     is_bounded ? number_format(parameter->below).text : "");
}

static size_t find_key(const struct parameter *parameters, const char *text, size_t length)
{
    for (size_t i = 0; i < MAX_PARAMETERS && parameters[i].key != NULL; i++) {
        if (strlen(parameters[i].key) == length && strncmp(parameters[i].key, text, length) == 0) {
            return i;
        }
    }
    return MAX_PARAMETERS;
}

bool parameters_parse(const char *method, const struct parameter *parameters, const char *text,
                      double *values, struct error *error)
{
    for (size_t i = 0; i < MAX_PARAMETERS; i++) {
        values[i] = parameters[i].preset;
    }
    while (*text != '\0') {
        text += strspn(text, " ");
        const size_t key_length = strcspn(text, "=,");
        const size_t found = find_key(parameters, text, key_length);
        if (found == MAX_PARAMETERS || text[key_length] != '=') {
            return refuse_key(method, parameters, error);
        }
        text += key_length + 1;
        const size_t length = strcspn(text, ",");
        if (!parse_value(&parameters[found], text, length, &values[found], error)) {
            return false;
        }
        text += length + (text[length] == ',');
    }
    return true;
}
