#include "common/data/dataset.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>

struct follow_up dataset_follow_up(const struct dataset *dataset)
{
    assert(dataset->events != NULL);
    struct follow_up follow_up = {0};
    for (size_t row = 0; row < dataset->rows; row++) {
        const double entry = dataset->entry_times != NULL ? dataset->entry_times[row] : 0;
        follow_up.events += dataset->events[row];
        follow_up.person_time += dataset->responses[row] - entry;
        if (dataset->weights != NULL && dataset->weights[row] != floor(dataset->weights[row])) {
            follow_up.fractional_weights = 1;
        }
    }
    return follow_up;
}

enum dataset_layout dataset_best_layout(size_t rows, uint32_t columns, size_t entries,
                                        bool all_ones)
{
    /* A sparse row costs its entries squared in scattered additions, and a dense one its columns
     * squared in vector code. These are the measured densities at which the two take as long. */
    const double break_even = all_ones ? 0.5 : 0.35;
    return (double)entries >= break_even * (double)rows * columns ? DATASET_DENSE : DATASET_SPARSE;
}

void dataset_free(struct dataset *dataset)
{
    free(dataset->values);
    free(dataset->codes);
    free(dataset->palette);
    free(dataset->starts);
    free(dataset->indices);
    free(dataset->responses);
    free(dataset->offsets);
    free(dataset->weights);
    free(dataset->trials);
    free(dataset->events);
    free(dataset->entry_times);
    free(dataset->strata);
    free(dataset->clusters);
    *dataset = (struct dataset){0};
}
