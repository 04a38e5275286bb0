/* A sum of outer products of vectors that come one at a time. They wait in a panel, and go to BLAS
 * together. */
#ifndef N3PC_COMMON_LOSS_PANEL_H
#define N3PC_COMMON_LOSS_PANEL_H

#include <stddef.h>
#include <stdint.h>

#include "common/util/arena.h"

struct panel {
    uint32_t order;
    size_t waiting;
    double *vectors;
    double *square;
};

/* An empty sum, which lives in the arena. */
struct panel panel_create(uint32_t order, struct arena *arena);

/* Adds weight * vector vector', for a weight of 0 or more. */
void panel_add(struct panel *panel, double weight, const double *vector);

/* matrix += factor * the sum, packed. */
void panel_pour(struct panel *panel, double factor, double *matrix);

#endif
