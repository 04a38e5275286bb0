#include "common/schema/named_values.h"

#include <stdlib.h>
#include <string.h>

static int compare_names(const void *left, const void *right)
{
    return strcmp(((const struct named_value *)left)->name,
                  ((const struct named_value *)right)->name);
}

static const char *name_of(const struct schema *schema, uint32_t coefficient, struct buffer *name)
{
    name->size = 0;
    schema_coefficient_name(schema, coefficient, name);
    return buffer_text(name);
}

void named_values_add(struct named_values *list, const char *name, double value)
{
    list->items =
        memory_reserve(list->items, &list->capacity, list->count + 1, sizeof *list->items);
    list->items[list->count++] = (struct named_value){arena_copy_text(&list->names, name), value};
}

const char *named_values_sort(struct named_values *list)
{
    if (list->count > 0) {
        qsort(list->items, list->count, sizeof *list->items, compare_names);
    }
    for (size_t i = 1; i < list->count; i++) {
        if (compare_names(&list->items[i - 1], &list->items[i]) == 0) {
            return list->items[i].name;
        }
    }
    return NULL;
}

uint32_t named_values_place(const struct named_values *list, const struct schema *schema,
                            double *values)
{
    struct buffer name = {0};
    uint32_t matched = 0;
    for (uint32_t i = 0; i < schema_dimension(schema); i++) {
        const struct named_value key = {.name = name_of(schema, i, &name)};
        const struct named_value *found =
            list->count > 0 ? bsearch(&key, list->items, list->count, sizeof key, compare_names)
                            : NULL;
        values[i] = found != NULL ? found->value : 0;
        matched += found != NULL;
    }
    buffer_free(&name);
    return matched;
}

void named_values_free(struct named_values *list)
{
    free(list->items);
    arena_free(&list->names);
    *list = (struct named_values){0};
}

uint32_t schema_carry_over(const struct schema *from, const double *from_values,
                           const struct schema *to, double *to_values)
{
    struct named_values known = {0};
    struct buffer name = {0};
    for (uint32_t i = 0; i < schema_dimension(from); i++) {
        named_values_add(&known, name_of(from, i, &name), from_values[i]);
    }
    named_values_sort(&known);
    const uint32_t matched = named_values_place(&known, to, to_values);
    buffer_free(&name);
    named_values_free(&known);
    return matched;
}
