/* Where the Hessian of sparse rows can differ from zero. */
#ifndef N3PC_COMMON_LOSS_SUPPORT_H
#define N3PC_COMMON_LOSS_SUPPORT_H

#include <stddef.h>
#include <stdint.h>

#include "common/loss/rows.h"
#include "common/util/arena.h"

/* The rising positions of the pairs of columns that share a row. The caller frees them. */
uint32_t *support_find(const struct row_run *rows, size_t *count, struct arena *scratch);

#endif
