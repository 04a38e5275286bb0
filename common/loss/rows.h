/* Products of a run of the rows of a dataset with vectors, in either layout. */
#ifndef N3PC_COMMON_LOSS_ROWS_H
#define N3PC_COMMON_LOSS_ROWS_H

#include <stddef.h>

#include "common/data/dataset.h"

struct row_run {
    const struct dataset *dataset;
    size_t first;
    size_t count;
    const size_t *order; /* for sparse rows: rows_order(), with the run made of whole groups */
};

/* The order in which to visit sparse rows: by length, within each `group` of rows. The processor
 * then foresees where each row ends, which halves the time of short rows. NULL for dense rows;
 * the caller frees it. */
size_t *rows_order(const struct dataset *dataset, size_t group);

/* The linear predictor of each row of the run, with its offset. */
void rows_predict(const struct row_run *run, const double *x, double *margins);

/* sum += the rows of the run, each times its factor */
void rows_add(const struct row_run *run, const double *factors, double *sum);

/* The same two in twice the precision, at several times the cost. `remainders`, unless it is NULL,
 * gets what the margins could not hold. The sums are as in sum_add(). */
void rows_predict_precisely(const struct row_run *run, const double *x, double *margins,
                            double *remainders);
void rows_add_precisely(const struct row_run *run, const double *factors, double *sums,
                        double *carries);

/* A row in either layout. */
struct row {
    size_t length;
    const uint32_t *indices; /* NULL for all the columns in turn */
    const double *values;    /* NULL if all are 1; with `codes`, the palette */
    const uint8_t *codes;
};

struct row rows_at(const struct dataset *dataset, size_t row);

static inline size_t row_column(struct row row, size_t entry)
{
    return row.indices != NULL ? row.indices[entry] : entry;
}

static inline double row_value(struct row row, size_t entry)
{
    return row.values != NULL ? row.values[row.codes != NULL ? row.codes[entry] : entry] : 1;
}

/* A row of a dense dataset: the dataset's own values, or else decoded into `room`, which has space
 * for one row. */
const double *rows_dense(const struct dataset *dataset, size_t row, double *room);

/* A row with all its columns. */
void rows_expand(const struct dataset *dataset, size_t row, double *values);

/* Starts to bring a row into the cache, for a reader that jumps about. */
void rows_prefetch(const struct dataset *dataset, size_t row);

/* sum += one row */
void rows_add_one(const struct dataset *dataset, size_t row, double *sum);

/* The values that the whole dataset stores. */
size_t rows_entries(const struct dataset *dataset);

#endif
