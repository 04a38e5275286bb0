/* The inside of a schema, for the files of this folder. */
#ifndef N3PC_COMMON_SCHEMA_LAYOUT_H
#define N3PC_COMMON_SCHEMA_LAYOUT_H

#include <stdbool.h>
#include <stdint.h>

#include "common/schema/levels.h"
#include "common/schema/schema.h"

enum {
    NO_COLUMN = UINT16_MAX
};

/* A "place" is a column's position before any are set aside. */
struct schema {
    struct arena storage;
    N3pc__Question question;
    struct levels classes; /* none unless the loss has classes */
    bool intercept;        /* in place 0 */

    /* LIBSVM data */
    uint32_t highest_index;
    bool index_zero;

    uint32_t places;
    uint32_t columns;
    uint16_t *column_at; /* for each place; NO_COLUMN if it is set aside */
    uint16_t *place_of;  /* for each column */
};

/* Each must be plain text of a permitted length. `what` names them in the error. */
bool texts_check(char *const *texts, size_t count, size_t most, const char *what,
                 struct error *error);

#endif
