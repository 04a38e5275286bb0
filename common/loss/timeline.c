#include "common/loss/timeline.h"

#include <stdlib.h>

#include "common/util/memory.h"

static int compare_moments(const void *first, const void *second)
{
    const struct moment *a = first;
    const struct moment *b = second;
    if (a->stratum != b->stratum) {
        return a->stratum < b->stratum ? -1 : 1;
    }
    if (a->time != b->time) {
        return a->time > b->time ? -1 : 1;
    }
    return (a->index > b->index) - (a->index < b->index);
}

struct timeline timeline_create(const struct dataset *dataset)
{
    const size_t rows = dataset->rows;
    struct timeline timeline = {dataset, memory_resize(NULL, rows, sizeof(struct moment)), NULL};
    for (size_t row = 0; row < rows; row++) {
        const uint32_t stratum = dataset->strata != NULL ? dataset->strata[row] : 0;
        timeline.stops[row] =
            (struct moment){dataset->responses[row], row, stratum, dataset->events[row]};
    }
    qsort(timeline.stops, rows, sizeof(struct moment), compare_moments);
    if (dataset->entry_times != NULL) {
        timeline.starts = memory_resize(NULL, rows, sizeof(struct moment));
        for (size_t place = 0; place < rows; place++) {
            const struct moment *stop = &timeline.stops[place];
            timeline.starts[place] =
                (struct moment){dataset->entry_times[stop->index], place, stop->stratum, false};
        }
        qsort(timeline.starts, rows, sizeof(struct moment), compare_moments);
    }
    return timeline;
}

void timeline_free(struct timeline *timeline)
{
    free(timeline->stops);
    free(timeline->starts);
}
