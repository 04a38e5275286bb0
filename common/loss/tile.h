/* A few dense rows as doubles. They stay in the cache from their margins to their part in the
 * gradient, so a pass reads the data once and decodes it once, however many blocks the model has.
 */
#ifndef N3PC_COMMON_LOSS_TILE_H
#define N3PC_COMMON_LOSS_TILE_H

#include <stddef.h>
#include <stdint.h>

#include "common/data/dataset.h"

struct tile {
    size_t rows;
    size_t columns;
    const double *values;
    const double *offsets; /* may be NULL */
};

/* The rows that suit a tile. */
size_t tile_height(const struct dataset *dataset, uint32_t blocks);

/* The doubles that tile_of() needs for so many rows. */
size_t tile_room(const struct dataset *dataset, size_t rows);

struct tile tile_of(const struct dataset *dataset, size_t first, size_t rows, double *room);

/* rows_predict() and rows_add() for each block. The blocks follow one another in `x` and `sums`,
 * and are `stride` apart in `margins` and `factors`. */
void tile_predict(const struct tile *tile, uint32_t blocks, const double *x, double *margins,
                  size_t stride);
void tile_add(const struct tile *tile, uint32_t blocks, const double *factors, size_t stride,
              double *sums);

#endif
