#include "common/loss/tile.h"

#include <cblas.h>
#include <limits.h>

#include "common/linalg/matrix.h"
#include "common/linalg/vector.h"

enum {
    CACHED_ENTRIES = 1 << 15, /* half of a small second-level cache */
    ROW_GROUP = 8,            /* that vector code takes at once */
    ROWS_PER_BLOCK = 4,       /* makes light of reading the model for each tile */
    FEWEST_BLAS_BLOCKS = 4,   /* with fewer, BLAS may spend longer on copying than it saves */
};

size_t tile_height(const struct dataset *dataset, uint32_t blocks)
{
    const size_t cached = CACHED_ENTRIES / ((size_t)dataset->columns + 1);
    const size_t least = (size_t)ROWS_PER_BLOCK * blocks;
    return ((cached > least ? cached : least) / ROW_GROUP + 1) * ROW_GROUP;
}

size_t tile_room(const struct dataset *dataset, size_t rows)
{
    return dataset->codes != NULL ? rows * dataset->columns : 0;
}

struct tile tile_of(const struct dataset *dataset, size_t first, size_t rows, double *room)
{
    const size_t columns = dataset->columns;
    if (dataset->codes != NULL) {
        matrix_decode(rows * columns, dataset->codes + first * columns, dataset->palette, room);
    }
    return (struct tile){
        .rows = rows,
        .columns = columns,
        .values = dataset->codes != NULL ? room : dataset->values + first * columns,
        .offsets = dataset->offsets != NULL ? dataset->offsets + first : NULL,
    };
}

static bool suits_blas(const struct tile *tile, uint32_t blocks, size_t stride)
{
    return blocks >= FEWEST_BLAS_BLOCKS && tile->columns > 0 && stride <= INT_MAX;
}

void tile_predict(const struct tile *tile, uint32_t blocks, const double *x, double *margins,
                  size_t stride)
{
    const size_t columns = tile->columns;
    if (suits_blas(tile, blocks, stride)) {
        cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, (blasint)tile->rows, (blasint)blocks,
                    (blasint)columns, 1, tile->values, (blasint)columns, x, (blasint)columns, 0,
                    margins, (blasint)stride);
    } else {
        for (size_t block = 0; block < blocks; block++) {
            matrix_multiply(tile->rows, columns, tile->values, x + block * columns,
                            margins + block * stride);
        }
    }
    for (size_t block = 0; tile->offsets != NULL && block < blocks; block++) {
        vector_add_scaled(tile->rows, 1, tile->offsets, margins + block * stride);
    }
}

void tile_add(const struct tile *tile, uint32_t blocks, const double *factors, size_t stride,
              double *sums)
{
    const size_t columns = tile->columns;
    if (suits_blas(tile, blocks, stride)) {
        cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, (blasint)columns, (blasint)blocks,
                    (blasint)tile->rows, 1, tile->values, (blasint)columns, factors,
                    (blasint)stride, 1, sums, (blasint)columns);
    } else {
        for (size_t block = 0; block < blocks; block++) {
            matrix_add_rows(tile->rows, columns, tile->values, factors + block * stride,
                            sums + block * columns);
        }
    }
}
