/* The inside of a schema, for the files of this folder. */
#ifndef N3PC_COMMON_SCHEMA_LAYOUT_H
#define N3PC_COMMON_SCHEMA_LAYOUT_H

#include <stdbool.h>
#include <stdint.h>

#include "common/data/features.h"
#include "common/schema/design.h"
#include "common/schema/levels.h"
#include "common/schema/schema.h"

#define NO_COLUMN UINT32_MAX

/* A "place" is a column's position before any are set aside. */
struct schema {
    struct arena storage;
    N3pc__Question question;
    const struct family *family;
    struct levels classes; /* none unless the loss has classes */
    bool intercept;        /* in place 0 */

    /* LIBSVM data */
    uint32_t highest_index;
    bool index_zero;
    struct features features; /* those with a place; none if all up to the highest have one */

    /* Tables */
    struct names dot_columns;
    struct design design;
    N3pc__Conventions *conventions; /* NULL if no site stated any */

    uint32_t places;
    uint32_t columns;
    /* Both are NULL past MAX_DIMENSION places, where none is ever set aside. */
    uint32_t *column_at; /* for each place; NO_COLUMN if it is set aside */
    uint32_t *place_of;  /* for each column */
};

static inline uint32_t layout_column(const struct schema *schema, uint32_t place)
{
    return schema->column_at != NULL ? schema->column_at[place] : place;
}

static inline uint32_t layout_place(const struct schema *schema, uint32_t column)
{
    return schema->place_of != NULL ? schema->place_of[column] : column;
}

/* Checks what a profile and a schema's message both say about a table. */
bool table_part_check(const N3pc__Question *question, struct names dot_columns,
                      N3pc__Factor *const *factors, size_t count, struct error *error);

#endif
