/* The part of samples_bind() for dense samples. */
#ifndef N3PC_COMMON_SCHEMA_BIND_DENSE_H
#define N3PC_COMMON_SCHEMA_BIND_DENSE_H

#include <stdbool.h>
#include <stdint.h>

#include "common/data/dataset.h"
#include "common/data/samples.h"

/* Fills in the layout and the entries of a dataset whose rows and columns are set. `columns` has
 * the column of each index, or NO_COLUMN. It borrows the samples' values or codes if they are laid
 * out just so. */
void dense_bind(const struct samples *samples, const uint32_t *columns, bool intercept,
                struct dataset *dataset);

#endif
