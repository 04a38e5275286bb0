/* Products of a run of the rows of a dataset with vectors, in either layout. */
#ifndef N3PC_COMMON_LOSS_ROWS_H
#define N3PC_COMMON_LOSS_ROWS_H

#include <stddef.h>

#include "common/data/dataset.h"

/* The linear predictor of each row, with its offset. */
void rows_predict(const struct dataset *dataset, size_t first, size_t count, const double *x,
                  double *margins);

/* sum += the rows, each times its factor */
void rows_add(const struct dataset *dataset, size_t first, size_t count, const double *factors,
              double *sum);

/* The values that the whole dataset stores. */
size_t rows_entries(const struct dataset *dataset);

#endif
