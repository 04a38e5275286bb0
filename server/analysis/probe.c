#include "server/analysis/probe.h"

#include <stdlib.h>

struct probe probe_create(const struct run *run)
{
    return (struct probe){.point = memory_zeroed(run->dimension, sizeof(double))};
}

void probe_free(struct probe *probe)
{
    free(probe->point);
    pooled_free(&probe->pooled);
}

void probe_launch(struct probe *probe, struct run *run, enum pooled_depth depth)
{
    pooled_ask(&probe->pooled, run, (struct query){.depth = depth, .place.probe = probe->point});
}
