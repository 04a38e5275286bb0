/* All that a coordinator is told before it starts: the job, whom to wait for, and how long. */
#ifndef N3PC_SERVER_PLAN_H
#define N3PC_SERVER_PLAN_H

#include <stdbool.h>
#include <stdint.h>

#include "common/data/names.h"
#include "common/schema/named_values.h"
#include "server/job.h"

/* How long a server waits for sites, whatever the job. */
struct patience {
    uint32_t min_clients; /* 0: no member may be removed */
    double round_timeout;
    double grace;
};

struct plan {
    struct job job;
    struct named_values start; /* of --start */
    struct arena storage;
    uint32_t clients;
    struct names sites;   /* those clients, where a standing federation has chosen them */
    uint32_t min_clients; /* these three are its patience */
    double round_timeout;
    double grace;
};

/* --min-clients may be up to `clients`. */
bool patience_from_options(const struct options *options, uint32_t clients,
                           struct patience *patience, struct error *error);

/* The options must outlive the plan. */
bool plan_from_options(const struct options *options, uint32_t clients, struct plan *plan,
                       struct error *error);

/* The same, but it opens no file, and leaves `start` for the caller to fill. */
bool plan_without_start(const struct options *options, uint32_t clients, struct plan *plan,
                        struct error *error);

/* A job of fewer sites than --min-clients needs them all. */
void plan_set_patience(struct plan *plan, struct patience patience);

void plan_free(struct plan *plan);

#endif
