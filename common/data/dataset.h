/* A site's rows as numbers, in the coordinates that the federation agreed on. */
#ifndef N3PC_COMMON_DATA_DATASET_H
#define N3PC_COMMON_DATA_DATASET_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum dataset_layout {
    DATASET_SPARSE,
    DATASET_DENSE
};

/* An intercept is an ordinary column of ones. */
struct dataset {
    enum dataset_layout layout;
    size_t rows;
    uint32_t columns;

    /* Dense: rows * columns values, a row at a time. Sparse: row r is the entries from
     * starts[r] to starts[r + 1], by rising index; `values` is NULL when all of them are 1. */
    double *values;
    size_t *starts;
    uint16_t *indices;

    double *responses; /* for a classifier the class, counted from 0; otherwise the outcome */
    double *offsets;   /* added to each row's linear predictor; NULL for none */
};

/* The layout that is faster for `rows` rows with `entries` entries in all. */
enum dataset_layout dataset_best_layout(size_t rows, uint32_t columns, size_t entries,
                                        bool all_ones);

void dataset_free(struct dataset *dataset);

#endif
