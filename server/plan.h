/* All that a coordinator is told before it starts: the job, whom to wait for, and how long. */
#ifndef N3PC_SERVER_PLAN_H
#define N3PC_SERVER_PLAN_H

#include <stdbool.h>
#include <stdint.h>

#include "common/schema/named_values.h"
#include "server/job.h"

struct plan {
    struct job job;
    struct named_values start; /* of --start */
    uint32_t clients;
    uint32_t min_clients; /* 0: no member may be removed */
    double round_timeout;
    double grace;
};

/* The options must outlive the plan. */
bool plan_from_options(const struct options *options, uint32_t clients, struct plan *plan,
                       struct error *error);
void plan_free(struct plan *plan);

#endif
