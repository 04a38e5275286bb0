#include "common/schema/schema.h"

#include <stdlib.h>

#include "common/schema/layout.h"
#include "common/util/number.h"

void schema_destroy(struct schema *schema)
{
    if (schema != NULL) {
        arena_free(&schema->storage);
        free(schema);
    }
}

uint32_t schema_columns(const struct schema *schema)
{
    return schema->columns;
}

uint32_t schema_blocks(const struct schema *schema)
{
    return schema->family->block_per_class ? schema_classes(schema) - 1 : 1;
}

uint32_t schema_extras(const struct schema *schema)
{
    return family_extras(schema->family, schema_classes(schema));
}

static uint32_t first_extra(const struct schema *schema)
{
    return schema_blocks(schema) * schema->columns;
}

uint32_t schema_dimension(const struct schema *schema)
{
    return first_extra(schema) + schema_extras(schema);
}

bool schema_is_extra(const struct schema *schema, uint32_t coefficient)
{
    return coefficient >= first_extra(schema);
}

const N3pc__Question *schema_question(const struct schema *schema)
{
    return &schema->question;
}

const struct family *schema_family(const struct schema *schema)
{
    return schema->family;
}

bool schema_has_formula(const struct schema *schema)
{
    return question_has_formula(&schema->question);
}

bool schema_has_intercept(const struct schema *schema)
{
    return schema->intercept && layout_column(schema, 0) != NO_COLUMN;
}

bool schema_has_offset(const struct schema *schema)
{
    return (schema->design.formula.roles & ROLE_OFFSET) != 0;
}

bool schema_has_weights(const struct schema *schema)
{
    return (schema->design.formula.roles & ROLE_WEIGHT) != 0;
}

bool schema_is_intercept(const struct schema *schema, uint32_t coefficient)
{
    return schema_has_intercept(schema) && !schema_is_extra(schema, coefficient) &&
           coefficient % schema->columns == 0;
}

bool schema_is_penalised(const struct schema *schema, uint32_t coefficient)
{
    return !schema_is_extra(schema, coefficient) && !schema_is_intercept(schema, coefficient);
}

uint32_t schema_classes(const struct schema *schema)
{
    return (uint32_t)schema->classes.count;
}

const char *schema_class_label(const struct schema *schema, uint32_t class_index)
{
    return schema->classes.names[class_index];
}

static uint32_t index_at(const struct schema *schema, uint32_t place)
{
    const uint32_t position = place - schema->intercept;
    return schema->features.count > 0 ? schema->features.indices[position]
                                      : position + !schema->index_zero;
}

uint32_t schema_feature_index(const struct schema *schema, uint32_t column)
{
    return index_at(schema, layout_place(schema, column));
}

uint32_t schema_listed_count(const struct schema *schema)
{
    const uint32_t extras = schema->family->nuisance_name == NULL ? schema_extras(schema) : 0;
    return schema_blocks(schema) * schema->places + extras;
}

static void name_extra(const struct schema *schema, uint32_t extra, struct buffer *name)
{
    const struct family *family = schema->family;
    if (family->has_thresholds) {
        buffer_printf(name, "%s|%s", schema->classes.names[extra],
                      schema->classes.names[extra + 1]);
    } else if (family->nuisance_name != NULL) {
        buffer_printf(name, "(log %s)", family->nuisance_name); /* which no term can be called */
    } else {
        buffer_append_text(name, family->extra_name);
    }
}

uint32_t schema_listed(const struct schema *schema, uint32_t entry, struct buffer *name)
{
    const uint32_t placed = schema_blocks(schema) * schema->places;
    if (entry >= placed) {
        name_extra(schema, entry - placed, name);
        return first_extra(schema) + (entry - placed);
    }
    const uint32_t block = entry / schema->places;
    const uint32_t place = entry % schema->places;
    if (schema->family->block_per_class) {
        buffer_append_text(name, schema->classes.names[block + 1]);
        buffer_append_text(name, "/");
    }
    if (schema->intercept && place == 0) {
        buffer_append_text(name, "(Intercept)");
    } else if (schema_has_formula(schema)) {
        design_place_name(&schema->design, place, name);
    } else {
        number_append_count(name, index_at(schema, place));
    }
    const uint32_t column = layout_column(schema, place);
    return column == NO_COLUMN ? SCHEMA_SET_ASIDE : block * schema->columns + column;
}

void schema_coefficient_name(const struct schema *schema, uint32_t coefficient, struct buffer *out)
{
    if (schema_is_extra(schema, coefficient)) {
        name_extra(schema, coefficient - first_extra(schema), out);
        return;
    }
    const uint32_t block = coefficient / schema->columns;
    schema_listed(
        schema, block * schema->places + layout_place(schema, coefficient % schema->columns), out);
}

void schema_set_aside(struct schema *schema, const bool *aside)
{
    uint32_t kept = 0;
    for (uint32_t column = 0; column < schema->columns; column++) {
        const uint32_t place = schema->place_of[column];
        schema->column_at[place] = aside[column] ? NO_COLUMN : kept;
        if (!aside[column]) {
            schema->place_of[kept++] = place;
        }
    }
    schema->columns = kept;
}

void schema_restore_columns(struct schema *schema)
{
    schema->columns = schema->places;
    for (uint32_t place = 0; schema->column_at != NULL && place < schema->places; place++) {
        schema->column_at[place] = schema->place_of[place] = place;
    }
}
