#include "common/schema/schema_json.h"

#include <string.h>

#include "common/util/json.h"

static json_t *texts_to_json(char *const *texts, size_t count)
{
    json_t *array = memory_require(json_array());
    for (size_t i = 0; i < count; i++) {
        json_push(array, json_string(texts[i]));
    }
    return array;
}

static void put_table(json_t *json, const N3pc__Schema *message)
{
    json_put(json, "formula", json_string(message->question->formula));
    if (message->n_dot_columns > 0) {
        json_put(json, "dot_columns", texts_to_json(message->dot_columns, message->n_dot_columns));
    }
    json_t *levels = memory_require(json_object());
    for (size_t i = 0; i < message->n_factors; i++) {
        const N3pc__Factor *factor = message->factors[i];
        json_put(levels, factor->name, texts_to_json(factor->levels, factor->n_levels));
    }
    json_put(json, "levels", levels);
}

json_t *schema_to_json(const struct schema *schema)
{
    struct arena arena = {0};
    const N3pc__Schema *message = schema_encode(schema, &arena);
    json_t *json = memory_require(json_object());
    if (schema_has_formula(schema)) {
        put_table(json, message);
    } else {
        json_put(json, "intercept", json_boolean(message->question->intercept));
        json_put(json, "index_zero", json_boolean(message->index_zero));
        json_put(json, "highest_index", json_integer(message->highest_index));
    }
    if (message->n_classes > 0) {
        json_put(json, "classes", texts_to_json(message->classes, message->n_classes));
    }
    if (message->n_set_aside > 0) {
        json_t *places = memory_require(json_array());
        for (size_t i = 0; i < message->n_set_aside; i++) {
            json_push(places, json_integer(message->set_aside[i]));
        }
        json_put(json, "set_aside", places);
    }
    arena_free(&arena);
    return json;
}

/* Reads on past a member of the wrong type, and remembers its key. */
struct reader {
    struct arena arena;
    const char *bad_key;
};

static void expect(struct reader *reader, bool valid, const char *key)
{
    if (!valid && reader->bad_key == NULL) {
        reader->bad_key = key;
    }
}

static char *read_text(struct reader *reader, const json_t *value, const char *key)
{
    const char *text = json_string_value(value);
    expect(reader, text != NULL && strlen(text) == json_string_length(value), key);
    return arena_copy_text(&reader->arena, text != NULL ? text : "");
}

static uint32_t read_count(struct reader *reader, const json_t *value, const char *key)
{
    const json_int_t count = json_integer_value(value);
    expect(reader, json_is_integer(value) && count >= 0 && count <= UINT32_MAX, key);
    return (uint32_t)count;
}

static bool read_flag(struct reader *reader, const json_t *object, const char *key)
{
    const json_t *value = json_object_get(object, key);
    expect(reader, json_is_boolean(value), key);
    return json_is_true(value);
}

/* An absent list is an empty one. */
static const json_t *get_list(struct reader *reader, const json_t *object, const char *key)
{
    const json_t *list = json_object_get(object, key);
    expect(reader, list == NULL || json_is_array(list), key);
    return list;
}

static char **read_texts(struct reader *reader, const json_t *object, const char *key,
                         size_t *count)
{
    const json_t *list = get_list(reader, object, key);
    *count = json_array_size(list);
    char **texts = arena_take(&reader->arena, *count, sizeof *texts);
    for (size_t i = 0; i < *count; i++) {
        texts[i] = read_text(reader, json_array_get(list, i), key);
    }
    return texts;
}

static void read_table(struct reader *reader, const json_t *json, N3pc__Schema *message)
{
    message->question->formula = read_text(reader, json_object_get(json, "formula"), "formula");
    message->dot_columns = read_texts(reader, json, "dot_columns", &message->n_dot_columns);
    json_t *levels = json_object_get(json, "levels");
    expect(reader, json_is_object(levels), "levels");
    message->factors = arena_take(&reader->arena, json_object_size(levels), sizeof(N3pc__Factor *));
    for (void *at = json_object_iter(levels); at != NULL; at = json_object_iter_next(levels, at)) {
        N3pc__Factor *factor = arena_take(&reader->arena, 1, sizeof *factor);
        n3pc__factor__init(factor);
        factor->name = arena_copy_text(&reader->arena, json_object_iter_key(at));
        factor->levels = read_texts(reader, levels, factor->name, &factor->n_levels);
        message->factors[message->n_factors++] = factor;
    }
}

static void read_message(struct reader *reader, const json_t *json, N3pc__Schema *message)
{
    expect(reader, json_is_object(json), "schema");
    if (json_object_get(json, "formula") != NULL) {
        read_table(reader, json, message);
    } else {
        message->question->intercept = read_flag(reader, json, "intercept");
        message->index_zero = read_flag(reader, json, "index_zero");
        message->highest_index =
            read_count(reader, json_object_get(json, "highest_index"), "highest_index");
    }
    message->classes = read_texts(reader, json, "classes", &message->n_classes);
    const json_t *places = get_list(reader, json, "set_aside");
    message->n_set_aside = json_array_size(places);
    message->set_aside = arena_take(&reader->arena, message->n_set_aside, sizeof(uint32_t));
    for (size_t i = 0; i < message->n_set_aside; i++) {
        message->set_aside[i] = read_count(reader, json_array_get(places, i), "set_aside");
    }
}

bool schema_from_json(const json_t *json, const struct loss_spec *loss, struct schema **schema,
                      struct error *error)
{
    N3pc__Question question = N3PC__QUESTION__INIT;
    N3pc__Schema message = N3PC__SCHEMA__INIT;
    message.question = &question;
    struct reader reader = {0};
    question_set_loss(&question, loss, &reader.arena);
    read_message(&reader, json, &message);
    *schema = NULL;
    const bool valid = reader.bad_key == NULL
                           ? schema_decode(&message, schema, error)
                           : error_set(error, ERROR_INPUT, "\"%s\" is missing or of the wrong type",
                                       reader.bad_key);
    arena_free(&reader.arena);
    return valid;
}
