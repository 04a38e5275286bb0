#include "server/report/document.h"

#include <math.h>
#include <stdlib.h>

#include "common/text/text.h"
#include "common/util/path.h"

static bool parse(struct document *document, struct error *error)
{
    struct text text;
    if (!text_load(document->path, &text, error)) {
        return false;
    }
    json_error_t fault;
    document->root =
        json_loadb(text.start, (size_t)(text.end - text.start), JSON_DECODE_INT_AS_REAL, &fault);
    text_free(&text);
    if (document->root == NULL) {
        return error_set(error, ERROR_INPUT, "%s:%d: not valid JSON: %s", document->path,
                         fault.line, fault.text);
    }
    if (json_number_value(json_object_get(document->root, "format")) != 1) {
        return error_set(error, ERROR_INPUT, "%s: not of format 1, which this version reads",
                         document->path);
    }
    return true;
}

bool document_open(struct document *document, const char *folder, const char *name,
                   struct error *error)
{
    *document = (struct document){.path = path_join(folder, name)};
    return parse(document, &document->error) || document_close(document, error);
}

bool document_close(struct document *document, struct error *error)
{
    json_decref(document->root);
    free(document->path);
    if (document->error.kind != ERROR_NONE) {
        *error = document->error;
    }
    return document->error.kind == ERROR_NONE;
}

void document_refuse(struct document *document, const char *key, const char *expected)
{
    if (document->error.kind == ERROR_NONE) {
        error_record(&document->error, ERROR_INPUT, "%s: \"%s\" should be %s", document->path, key,
                     expected);
    }
}

/* NULL if the field is absent, null, or of another type, which is a fault. */
static const json_t *field(struct document *document, const json_t *object, const char *key,
                           json_type type)
{
    const json_t *value = json_object_get(object, key);
    if (value != NULL && json_typeof(value) == type) {
        return value;
    }
    if (value != NULL && !json_is_null(value)) {
        document_refuse(document, key, type == JSON_STRING ? "text" : "a number");
    }
    return NULL;
}

const char *document_text(struct document *document, const json_t *object, const char *key)
{
    const json_t *value = field(document, object, key, JSON_STRING);
    return value != NULL ? json_string_value(value) : "";
}

double document_number(struct document *document, const json_t *object, const char *key)
{
    const json_t *value = field(document, object, key, JSON_REAL);
    return value != NULL ? json_real_value(value) : (double)NAN;
}

uint64_t document_count(struct document *document, const json_t *object, const char *key)
{
    const double value = json_real_value(field(document, object, key, JSON_REAL));
    if (value < 0 || value >= 0x1p63) {
        document_refuse(document, key, "a count");
        return 0;
    }
    return (uint64_t)value;
}

const json_t *document_list(struct document *document, const char *key, size_t most)
{
    const json_t *list = json_object_get(document->root, key);
    if (!json_is_array(list) || json_array_size(list) > most) {
        document_refuse(document, key, json_is_array(list) ? "shorter" : "a list");
        return NULL;
    }
    return list;
}
