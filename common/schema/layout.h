/* The inside of a schema, for the files of this folder. */
#ifndef N3PC_COMMON_SCHEMA_LAYOUT_H
#define N3PC_COMMON_SCHEMA_LAYOUT_H

#include <stdbool.h>
#include <stdint.h>

#include "common/data/features.h"
#include "common/schema/design.h"
#include "common/schema/levels.h"
#include "common/schema/schema.h"

enum {
    NO_COLUMN = UINT16_MAX
};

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

    uint32_t places;
    uint32_t columns;
    uint16_t *column_at; /* for each place; NO_COLUMN if it is set aside */
    uint16_t *place_of;  /* for each column */
};

/* Checks what a profile and a schema's message both say about a table. */
bool table_part_check(const N3pc__Question *question, struct names dot_columns,
                      N3pc__Factor *const *factors, size_t count, struct error *error);

#endif
