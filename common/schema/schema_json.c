#include "common/schema/schema_json.h"

#include <stdlib.h>
#include <string.h>

#include "common/data/decimal.h"
#include "common/schema/conventions.h"
#include "common/schema/layout.h"
#include "common/util/json.h"
#include "common/util/number.h"

static const char *const CELLS[] = {[N3PC__CODING__CELLS__EITHER] = "",
                                    [N3PC__CODING__CELLS__NUMBERS] = "numbers",
                                    [N3PC__CODING__CELLS__TEXT] = "text"};

static json_t *texts_to_json(char *const *texts, size_t count)
{
    json_t *array = memory_require(json_array());
    for (size_t i = 0; i < count; i++) {
        json_push(array, json_string(texts[i]));
    }
    return array;
}

static json_t *numbers_to_json(const double *numbers, size_t count)
{
    json_t *array = memory_require(json_array());
    for (size_t i = 0; i < count; i++) {
        json_push(array, json_of_number(numbers[i]));
    }
    return array;
}

static void put_text(json_t *json, const char *key, const char *text)
{
    if (*text != '\0') {
        json_put(json, key, json_string(text));
    }
}

static void put_pooled(json_t *json, const struct formula *formula, const N3pc__Schema *message)
{
    json_t *list = json_put(json, "pooled", json_array());
    for (size_t i = 0; i < message->n_pooled; i++) {
        const N3pc__Pooled *pooled = message->pooled[i];
        json_t *entry = json_push(list, json_object());
        json_put(entry, "call", json_string(formula->poolings[i].label));
        if (pooled->n_centres > 0) {
            json_put(entry, "rows", json_of_count((uint64_t)pooled->rows));
            json_put(entry, "centres", numbers_to_json(pooled->centres, pooled->n_centres));
            json_put(entry, "spreads", numbers_to_json(pooled->spreads, pooled->n_spreads));
        } else {
            json_put(entry, "levels", texts_to_json(pooled->levels, pooled->n_levels));
        }
    }
}

static void put_conventions(json_t *json, const N3pc__Conventions *conventions)
{
    json_t *units = json_put(json, "units", json_object());
    for (size_t i = 0; i < conventions->n_quantities; i++) {
        const N3pc__Quantity *quantity = conventions->quantities[i];
        json_put(units, quantity->name, json_string(unit_name((enum unit)quantity->unit)));
    }
    json_t *codings = conventions->n_codings > 0 ? json_put(json, "codings", json_array()) : NULL;
    for (size_t i = 0; i < conventions->n_codings; i++) {
        const N3pc__Coding *coding = conventions->codings[i];
        json_t *entry = json_push(codings, json_object());
        json_put(entry, "column", json_string(coding->column));
        put_text(entry, "cells", CELLS[coding->cells]);
        if (coding->n_labels > 0) {
            json_put(entry, "codes", numbers_to_json(coding->labelled, coding->n_labelled));
            json_put(entry, "labels", texts_to_json(coding->labels, coding->n_labels));
        }
    }
}

static void put_table(json_t *json, const struct design *design, const N3pc__Schema *message)
{
    json_put(json, "formula", json_string(message->question->formula));
    put_text(json, "weights", message->question->weights);
    put_text(json, "subset", message->question->subset);
    put_text(json, "stated_levels", message->question->levels);
    put_text(json, "ordered", message->question->ordered);
    if (message->status_two_is_event) {
        json_put(json, "status_two_is_event", json_true());
    }
    if (message->n_pooled > 0) {
        put_pooled(json, &design->formula, message);
    }
    if (message->n_dot_columns > 0) {
        json_put(json, "dot_columns", texts_to_json(message->dot_columns, message->n_dot_columns));
    }
    json_t *levels = memory_require(json_object());
    for (size_t i = 0; i < design->formula.variable_count; i++) {
        if (design->levels[i].count > 0) {
            json_put(levels, design->formula.variables[i].label,
                     texts_to_json(design->levels[i].names, design->levels[i].count));
        }
    }
    json_put(json, "levels", levels);
    if (message->conventions != NULL) {
        put_conventions(json, message->conventions);
    }
}

/* As one text, since a list of millions of numbers would take far more memory. */
static void put_features(json_t *json, const N3pc__Schema *message)
{
    struct buffer text = {0};
    for (size_t i = 0; i < message->n_feature_gaps; i++) {
        buffer_append(&text, " ", i > 0);
        number_append_count(&text, message->feature_gaps[i]);
    }
    put_text(json, "feature_gaps", buffer_text(&text));
    buffer_free(&text);
}

json_t *schema_to_json(const struct schema *schema)
{
    struct arena arena = {0};
    const N3pc__Schema *message = schema_encode(schema, &arena);
    json_t *json = memory_require(json_object());
    if (schema_has_formula(schema)) {
        put_table(json, &schema->design, message);
    } else {
        json_put(json, "intercept", json_boolean(message->question->intercept));
        json_put(json, "index_zero", json_boolean(message->index_zero));
        json_put(json, "highest_index", json_integer(message->highest_index));
        put_features(json, message);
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

static char *read_optional_text(struct reader *reader, const json_t *object, const char *key)
{
    const json_t *value = json_object_get(object, key);
    return value != NULL ? read_text(reader, value, key) : arena_copy_text(&reader->arena, "");
}

static double *read_numbers(struct reader *reader, const json_t *object, const char *key,
                            size_t *count)
{
    const json_t *list = get_list(reader, object, key);
    *count = json_array_size(list);
    double *numbers = arena_take(&reader->arena, *count, sizeof *numbers);
    for (size_t i = 0; i < *count; i++) {
        expect(reader, json_is_number(json_array_get(list, i)), key);
        numbers[i] = json_number_value(json_array_get(list, i));
    }
    return numbers;
}

static void read_pooled(struct reader *reader, const json_t *json, N3pc__Schema *message)
{
    const json_t *list = get_list(reader, json, "pooled");
    message->n_pooled = json_array_size(list);
    message->pooled = arena_take(&reader->arena, message->n_pooled, sizeof(N3pc__Pooled *));
    for (size_t i = 0; i < message->n_pooled; i++) {
        const json_t *entry = json_array_get(list, i);
        N3pc__Pooled *pooled = message->pooled[i] = arena_take(&reader->arena, 1, sizeof *pooled);
        n3pc__pooled__init(pooled);
        pooled->rows = json_number_value(json_object_get(entry, "rows"));
        pooled->centres = read_numbers(reader, entry, "centres", &pooled->n_centres);
        pooled->spreads = read_numbers(reader, entry, "spreads", &pooled->n_spreads);
        pooled->levels = read_texts(reader, entry, "levels", &pooled->n_levels);
    }
}

static struct quantities read_units(struct reader *reader, json_t *units)
{
    struct quantities quantities = {0};
    expect(reader, json_is_object(units), "units");
    for (void *at = json_object_iter(units); at != NULL; at = json_object_iter_next(units, at)) {
        const char *name = read_text(reader, json_object_iter_value(at), "units");
        enum unit unit = UNIT_WEEKS;
        while (unit != UNIT_PLAIN && strcmp(unit_name(unit), name) != 0) {
            unit--;
        }
        expect(reader, unit != UNIT_PLAIN, "units");
        quantities_add(&quantities, json_object_iter_key(at), unit, &reader->arena);
    }
    return quantities;
}

static N3pc__Conventions *read_conventions(struct reader *reader, const json_t *json)
{
    json_t *units = json_object_get(json, "units");
    if (units == NULL) {
        return NULL;
    }
    const struct quantities quantities = read_units(reader, units);
    const json_t *list = get_list(reader, json, "codings");
    N3pc__Conventions *conventions =
        conventions_create(&quantities, json_array_size(list), &reader->arena);
    for (size_t i = 0; i < json_array_size(list); i++) {
        const json_t *entry = json_array_get(list, i);
        N3pc__Coding *coding = conventions_add_coding(
            conventions, read_text(reader, json_object_get(entry, "column"), "column"),
            &reader->arena);
        const char *cells = read_optional_text(reader, entry, "cells");
        while (coding->cells < COUNT_OF(CELLS) && strcmp(CELLS[coding->cells], cells) != 0) {
            coding->cells++;
        }
        coding->labelled = read_numbers(reader, entry, "codes", &coding->n_labelled);
        coding->labels = read_texts(reader, entry, "labels", &coding->n_labels);
    }
    return conventions;
}

static void read_table(struct reader *reader, const json_t *json, N3pc__Schema *message)
{
    message->question->formula = read_text(reader, json_object_get(json, "formula"), "formula");
    message->question->weights = read_optional_text(reader, json, "weights");
    message->question->subset = read_optional_text(reader, json, "subset");
    message->question->levels = read_optional_text(reader, json, "stated_levels");
    message->question->ordered = read_optional_text(reader, json, "ordered");
    message->status_two_is_event = json_object_get(json, "status_two_is_event") != NULL &&
                                   read_flag(reader, json, "status_two_is_event");
    read_pooled(reader, json, message);
    message->conventions = read_conventions(reader, json);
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

static void read_features(struct reader *reader, const json_t *json, N3pc__Schema *message)
{
    const char *at = read_optional_text(reader, json, "feature_gaps");
    message->feature_gaps = arena_take(&reader->arena, strlen(at) / 2 + 2, sizeof(uint32_t));
    while (*at != '\0' && reader->bad_key == NULL) {
        char *end = NULL;
        const unsigned long long gap = strtoull(at, &end, 10);
        expect(reader, is_digit(*at) && gap <= UINT32_MAX, "feature_gaps");
        message->feature_gaps[message->n_feature_gaps++] = (uint32_t)gap;
        at = end + (*end == ' ');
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
        read_features(reader, json, message);
    }
    message->classes = read_texts(reader, json, "classes", &message->n_classes);
    const json_t *places = get_list(reader, json, "set_aside");
    message->n_set_aside = json_array_size(places);
    message->set_aside = arena_take(&reader->arena, message->n_set_aside, sizeof(uint32_t));
    for (size_t i = 0; i < message->n_set_aside; i++) {
        message->set_aside[i] = read_count(reader, json_array_get(places, i), "set_aside");
    }
}

/* A model of release 1.0 lists a factor by its key, and names its coefficients by that too. */
static void keep_released_labels(const json_t *json, struct formula *formula)
{
    for (size_t i = 0; i < formula->variable_count; i++) {
        struct variable *variable = &formula->variables[i];
        if (variable->role == ROLE_TERM &&
            json_object_get(json_object_get(json, "levels"), variable->key) != NULL) {
            variable->label = variable->key;
        }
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
    if (valid) {
        keep_released_labels(json, &(*schema)->design.formula);
    }
    arena_free(&reader.arena);
    return valid;
}
