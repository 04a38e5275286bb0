/* An exchange that evaluates the pooled loss at a point, and leaves the members as they were. */
#ifndef N3PC_SERVER_ANALYSIS_PROBE_H
#define N3PC_SERVER_ANALYSIS_PROBE_H

#include "server/run.h"
#include "server/sums/pooled.h"

struct probe {
    double *point;
    struct pooled pooled;
};

/* Its point starts at 0. */
struct probe probe_create(const struct run *run);
void probe_free(struct probe *probe);

/* Asks every member about the probe's point. */
void probe_launch(struct probe *probe, struct run *run, enum pooled_depth depth);

#endif
