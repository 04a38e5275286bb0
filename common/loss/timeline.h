/* A site's rows in the order in which they join and leave the risk set, as time runs backwards. */
#ifndef N3PC_COMMON_LOSS_TIMELINE_H
#define N3PC_COMMON_LOSS_TIMELINE_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/data/dataset.h"

struct moment {
    double time;
    size_t index;
    uint32_t stratum;
    bool is_event;
};

/* Both lists are sorted by stratum, and then by falling time. A row's "place" is its position in
 * the first. */
struct timeline {
    const struct dataset *dataset;
    struct moment *stops;  /* indexed to rows */
    struct moment *starts; /* indexed to places; NULL if all rows are at risk from the beginning */
};

/* The dataset has times, and must outlive the timeline. */
struct timeline timeline_create(const struct dataset *dataset);
void timeline_free(struct timeline *timeline);

/* The earliest time that is tied with this one. Like R, it forgives the rounding in times that
 * were worked out, such as differences of dates in years. */
static inline double earliest_tie(double time)
{
    return time - 0x1p-26 * fabs(time);
}

#endif
