#include "common/formula/arguments.h"

#include <string.h>

struct parameters {
    struct {
        const char *name;
        size_t size;
    } of[MAX_PARAMETERS];
    size_t count;
};

static struct parameters split(const char *list)
{
    struct parameters parameters = {0};
    for (; *list != '\0'; list += strspn(list, " ")) {
        parameters.of[parameters.count].name = list;
        list += parameters.of[parameters.count++].size = strcspn(list, " ");
    }
    return parameters;
}

/* Returns their count unless the keyword is one of them, or the start of only one. */
static size_t find(const struct parameters *parameters, const char *keyword)
{
    const size_t size = strlen(keyword);
    size_t found = parameters->count;
    size_t matches = 0;
    for (size_t i = 0; i < parameters->count; i++) {
        if (strncmp(parameters->of[i].name, keyword, size) == 0) {
            if (parameters->of[i].size == size) {
                return i;
            }
            found = i;
            matches++;
        }
    }
    return matches == 1 ? found : parameters->count;
}

static bool refuse_keyword(const struct expression *call, const char *keyword, struct error *error)
{
    return error_set(error, ERROR_INPUT, "the argument '%s' of %s() is not supported", keyword,
                     call->text);
}

static bool match_keywords(const struct expression *call, const struct parameters *parameters,
                           struct arguments *arguments, struct error *error)
{
    for (size_t i = 0; i < call->count; i++) {
        const char *keyword = call->operands[i]->keyword;
        if (keyword == NULL) {
            continue;
        }
        const size_t found = find(parameters, keyword);
        if (found == parameters->count) {
            return refuse_keyword(call, keyword, error);
        }
        if (arguments->of[found] != NULL) {
            return error_set(error, ERROR_INPUT, "%s() is given '%s' twice", call->text, keyword);
        }
        arguments->of[found] = call->operands[i];
    }
    return true;
}

bool arguments_match(const struct expression *call, const char *parameters, size_t required,
                     struct arguments *arguments, struct error *error)
{
    const struct parameters names = split(parameters);
    *arguments = (struct arguments){0};
    if (!match_keywords(call, &names, arguments, error)) {
        return false;
    }
    if (call->count > names.count) {
        return error_set(error, ERROR_INPUT, "%s() with %zu arguments is not supported", call->text,
                         call->count);
    }
    for (size_t i = 0, next = 0; i < call->count; i++) {
        if (call->operands[i]->keyword == NULL) {
            while (arguments->of[next] != NULL) {
                next++;
            }
            arguments->of[next] = call->operands[i];
        }
    }
    for (size_t i = 0; i < required; i++) {
        if (arguments->of[i] == NULL) {
            return error_set(error, ERROR_INPUT, "%s() needs its argument '%.*s'", call->text,
                             (int)names.of[i].size, names.of[i].name);
        }
    }
    return true;
}

bool arguments_check_list(const struct expression *call, size_t most, struct error *error)
{
    for (size_t i = 0; i < call->count; i++) {
        if (call->operands[i]->keyword != NULL) {
            return refuse_keyword(call, call->operands[i]->keyword, error);
        }
    }
    return (call->count > 0 && call->count <= most) ||
           error_set(error, ERROR_INPUT, "%s() takes 1 to %zu arguments", call->text, most);
}
