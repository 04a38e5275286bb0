/* Finds the K-th largest magnitude in linear time, without sorting. */
#ifndef N3PC_COMMON_COMPRESS_SELECT_H
#define N3PC_COMMON_COMPRESS_SELECT_H

#include <stddef.h>

#include "common/util/arena.h"

/* For 1 <= rank <= length, and finite values. */
double select_magnitude(size_t length, const double *values, size_t rank, struct arena *scratch);

#endif
