/* The values of a formula's variables in each row of a table, like R's model frame. */
#ifndef N3PC_COMMON_SCHEMA_FRAME_H
#define N3PC_COMMON_SCHEMA_FRAME_H

#include <stdbool.h>
#include <stddef.h>

#include <n3pc.pb-c.h>

#include "common/data/site_error.h"
#include "common/data/table.h"
#include "common/formula/formula.h"
#include "common/schema/reading.h"

enum frame_purpose {
    FRAME_FIT,     /* a row needs every variable */
    FRAME_PREDICT, /* it can do without the response, and the table without that column */
};

struct frame {
    const char *path;
    struct arena storage;

    /* The variables that the formula uses, with the response first. */
    size_t width;
    struct reading *readings;
    struct names labels;

    size_t rows;
    size_t usable_rows;
    bool *usable;
    double *values; /* `width` for each row, and NaN where one is missing; NULL once spent */
};

/* The table and the formula must outlive the frame, which is to be freed even after a failure. */
bool frame_read(const struct table *table, const struct formula *formula, N3pc__Loss loss,
                enum frame_purpose purpose, struct frame *frame, struct site_error *error);
void frame_free(struct frame *frame);

#endif
