#include "common/data/dataset.h"

#include <stdlib.h>

/* A sparse row costs its entries squared in scattered additions, and a dense one its columns
 * squared in vector code, which is about ten times as fast. */
static const double DENSE_FROM = 0.3;

enum dataset_layout dataset_best_layout(size_t rows, uint32_t columns, size_t entries)
{
    const double cells = (double)rows * columns;
    return (double)entries >= DENSE_FROM * cells ? DATASET_DENSE : DATASET_SPARSE;
}

void dataset_free(struct dataset *dataset)
{
    free(dataset->values);
    free(dataset->starts);
    free(dataset->indices);
    free(dataset->responses);
    free(dataset->offsets);
    *dataset = (struct dataset){0};
}
