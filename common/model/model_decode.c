#include "common/model/model.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include <jansson.h>

#include "common/model/long_list.h"
#include "common/model/statistics_json.h"
#include "common/schema/schema_json.h"
#include "common/util/file.h"
#include "common/util/memory.h"

static bool check_format(const json_t *root, struct error *error)
{
    const json_t *format = json_object_get(root, "format");
    if (!json_is_integer(format) || json_object_get(root, "coefficients") == NULL) {
        return error_set(error, ERROR_INPUT,
                         "this is not a model.json, which has \"format\" and \"coefficients\"");
    }
    return json_integer_value(format) == MODEL_FORMAT ||
           error_set(error, ERROR_INPUT,
                     "the model has format %lld, and this version of n3pc reads format %d",
                     json_integer_value(format), MODEL_FORMAT);
}

static bool read_head(const json_t *root, struct model *model, struct error *error)
{
    const json_t *lambda = json_object_get(root, "lambda");
    model->lambda = json_number_value(lambda);
    if (!json_is_number(lambda) || model->lambda < 0) {
        return error_set(error, ERROR_INPUT, "\"lambda\" must be a number, 0 or more");
    }
    const char *loss = json_string_value(json_object_get(root, "loss"));
    return loss_parse(loss != NULL ? loss : "", &model->loss, error) ||
           error_wrap(error, "\"loss\"");
}

static bool read_value(const json_t *entry, const char *expected, double *value,
                       struct error *error)
{
    const char *name = json_string_value(json_object_get(entry, "name"));
    if (name == NULL || strcmp(name, expected) != 0) {
        return error_set(error, ERROR_INPUT, "its \"name\" should be '%s'", expected);
    }
    const json_t *number = json_object_get(entry, "value");
    *value = json_number_value(number);
    return json_is_number(number) ||
           error_set(error, ERROR_INPUT, "the \"value\" of '%s' is not a number", name);
}

static bool take_value(const struct named_value *entry, const char *expected, double *value,
                       struct error *error)
{
    *value = entry->value;
    return strcmp(entry->name, expected) == 0 ||
           error_set(error, ERROR_INPUT, "its \"name\" should be '%s'", expected);
}

/* `first` has those that come before the list's. */
static bool read_values(const struct named_values *first, const json_t *list, struct model *model,
                        struct error *error)
{
    const uint32_t dimension = model_coefficient_count(model);
    const size_t count = first->count + json_array_size(list);
    if (count != dimension) {
        return error_set(error, ERROR_INPUT, "it lists %zu coefficients, and its schema has %u",
                         count, dimension);
    }
    model->values = memory_zeroed(schema_dimension(model->schema), sizeof *model->values);
    struct buffer name = {0};
    bool valid = true;
    for (uint32_t i = 0; valid && i < dimension; i++) {
        name.size = 0;
        schema_coefficient_name(model->schema, i, &name);
        const char *expected = buffer_text(&name);
        double *value = &model->values[i];
        valid = (i < first->count ? take_value(&first->items[i], expected, value, error)
                                  : read_value(json_array_get(list, i - first->count), expected,
                                               value, error)) ||
                error_wrap(error, "coefficient %u", i + 1);
    }
    buffer_free(&name);
    return valid;
}

static bool read_nuisance(const json_t *json, struct model *model, struct error *error)
{
    const char *name = model->loss.family->nuisance_name;
    if (name == NULL) {
        return true;
    }
    double value = 0;
    if (!read_value(json, name, &value, error) || !(value > 0)) {
        return error_set(error, ERROR_INPUT, "\"nuisance\" must give %s, above 0", name);
    }
    model->values[model_coefficient_count(model)] = log(value);
    return true;
}

/* Some editors add one when they save. */
static void skip_byte_order_mark(FILE *stream)
{
    for (const char *mark = "\xEF\xBB\xBF"; *mark != '\0'; mark++) {
        const int byte = getc(stream);
        if (byte != (unsigned char)*mark) {
            ungetc(byte, stream);
            return;
        }
    }
}

static void keep(void *list, const char *name, double value)
{
    named_values_add(list, name, value);
}

/* Returns NULL unless it is a model of a known format. The file is parsed as it is read, so a model
 * of any size opens, and any other file is refused at its first wrong byte. The first
 * coefficients may go to `first`, which the caller frees in any case. */
static json_t *parse(FILE *stream, struct named_values *first, struct error *error)
{
    skip_byte_order_mark(stream);
    if (ungetc(getc(stream), stream) == EOF) {
        error_record(error, ERROR_INPUT, "the model is empty");
        return NULL;
    }
    json_error_t syntax;
    json_t *root =
        long_list_load(stream, JSON_REJECT_DUPLICATES, (struct list_reader){keep, first}, &syntax);
    if (root == NULL) {
        error_record(error, ERROR_INPUT, "line %d: a model is JSON, and this is not: %s",
                     syntax.line, syntax.text);
    } else if (!check_format(root, error)) {
        json_decref(root);
        return NULL;
    }
    return root;
}

static json_t *parse_file(const char *path, struct named_values *first, struct error *error)
{
    FILE *stream = fopen(path, "re");
    if (stream == NULL) {
        file_error(path, "read", errno, error);
        return NULL;
    }
    json_t *root = parse(stream, first, error);
    if (root == NULL && ferror(stream)) {
        file_error(path, "read", errno, error);
    } else if (root == NULL) {
        error_add_context(error, "%s", path);
    }
    fclose(stream);
    return root;
}

/* Releases `root`. */
static bool read_model(json_t *root, const struct named_values *first, struct model *model,
                       struct error *error)
{
    const bool valid =
        read_head(root, model, error) &&
        schema_from_json(json_object_get(root, "schema"), &model->loss, &model->schema, error) &&
        read_values(first, json_object_get(root, "coefficients"), model, error) &&
        read_nuisance(json_object_get(root, "nuisance"), model, error) &&
        statistics_from_json(root, model, error);
    json_decref(root);
    if (!valid) {
        error->kind = ERROR_INPUT;
        model_free(model);
    }
    return valid;
}

bool model_decode(struct bytes json, struct model *model, struct error *error)
{
    *model = (struct model){0};
    FILE *stream = memory_require(fmemopen((void *)json.data, json.size, "r"));
    struct named_values first = {0};
    json_t *root = parse(stream, &first, error);
    fclose(stream);
    const bool valid = root != NULL && read_model(root, &first, model, error);
    named_values_free(&first);
    return valid;
}

bool model_load(const char *path, struct model *model, struct error *error)
{
    *model = (struct model){0};
    struct named_values first = {0};
    json_t *root = parse_file(path, &first, error);
    const bool valid =
        root != NULL && (read_model(root, &first, model, error) || error_wrap(error, "%s", path));
    named_values_free(&first);
    return valid;
}

static bool read_named_values(const json_t *list, struct named_values *values, struct error *error)
{
    for (size_t i = 0; i < json_array_size(list); i++) {
        const json_t *entry = json_array_get(list, i);
        const char *name = json_string_value(json_object_get(entry, "name"));
        const json_t *number = json_object_get(entry, "value");
        if (name == NULL || !json_is_number(number)) {
            return error_set(error, ERROR_INPUT,
                             "coefficient %zu needs a text as \"name\" and a number as \"value\"",
                             values->count + 1);
        }
        named_values_add(values, name, json_number_value(number));
    }
    const char *repeated = named_values_sort(values);
    return repeated == NULL ||
           error_set(error, ERROR_INPUT, "the coefficient '%s' is listed twice", repeated);
}

bool model_load_values(const char *path, struct named_values *values, struct error *error)
{
    *values = (struct named_values){0};
    json_t *root = parse_file(path, values, error);
    if (root == NULL) {
        named_values_free(values);
        return false;
    }
    const bool valid = read_named_values(json_object_get(root, "coefficients"), values, error);
    json_decref(root);
    if (!valid) {
        named_values_free(values);
    }
    return valid || error_wrap(error, "%s", path);
}
