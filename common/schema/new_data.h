/* A file of new rows in a fitted model's coordinates, for prediction. */
#ifndef N3PC_COMMON_SCHEMA_NEW_DATA_H
#define N3PC_COMMON_SCHEMA_NEW_DATA_H

#include <stdbool.h>
#include <stddef.h>

#include "common/data/dataset.h"
#include "common/options/options.h"
#include "common/schema/schema.h"
#include "common/util/error.h"
#include "common/util/pool.h"

struct new_data {
    /* One row for each row of the file, in its order. A response is NaN where the file does not
     * give the outcome, and likewise a weight; without their columns there are no weights. LIBSVM
     * features that the model lacks are ignored. */
    struct dataset dataset;

    /* For each row, whether a predictor is missing, so that its values are zeros that mean
     * nothing and its response is NaN. */
    bool *incomplete;

    /* Why the file's outcomes or weights cannot be used, so that every response is NaN; otherwise
     * of kind ERROR_NONE. Predictions need neither, and LIBSVM labels are often placeholders. */
    struct error unscored;

    /* What a table holds beside its rows: the line of the first totals or notes, or 0. */
    size_t skipped_from;
    size_t empty_lines;
};

/* The options say how to read a table, and the pool may be NULL. In a table, a predictor's
 * level that the model has not seen is an error that names the line. */
bool new_data_load(const char *path, const struct schema *schema, const struct options *options,
                   struct pool *pool, struct new_data *data, struct error *error);
void new_data_free(struct new_data *data);

#endif
