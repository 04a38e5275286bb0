/* What a seed stands for: a job, its sites, and the faults that will befall them. */
#ifndef N3PC_TESTS_SIM_SCHEDULE_H
#define N3PC_TESTS_SIM_SCHEDULE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/options/options.h"
#include "tests/sim/rows.h"

enum {
    MOST_SITES = 6,
    MOST_FAULTS = 6
};

/* Virtual seconds. All the outages of a schedule together are shorter than the grace, so only a
 * site that is gone for good may be given up on. */
#define SIM_ROUND_TIMEOUT 2.0
#define SIM_LONGEST_OUTAGE 4.0
#define SIM_GRACE 60.0

enum fault_kind {
    FAULT_CUT,          /* the connection dies, and each end notices in its own time */
    FAULT_FREEZE,       /* the client is connected but does no work */
    FAULT_CRASH,        /* the client comes back without its memory */
    FAULT_NEW_DATA,     /* and with other rows */
    FAULT_DEATH,        /* it never comes back */
    FAULT_HANG,         /* it stays connected and never works again */
    FAULT_JOIN,         /* the spare site starts */
    FAULT_SERVER_CRASH, /* the server resumes from its last checkpoint, if it has one */
    FAULT_SERVER_STOP,  /* it saves first */
    FAULT_KINDS
};

struct fault {
    enum fault_kind kind;
    double time;
    double duration;
    uint32_t site;
};

struct schedule {
    uint64_t seed;
    const char *method; /* as on a command line */
    bool is_secure;
    bool monitor;
    double lambda;     /* 0 brings in the stages before and after the method */
    uint32_t founders; /* the site after them is the spare */
    uint32_t min_clients;
    double latency;
    struct rows data[MOST_SITES][2]; /* the versions of a site differ in their count of rows */
    struct fault faults[MOST_FAULTS];
    size_t fault_count;
};

void schedule_draw(uint64_t seed, struct schedule *schedule);
void schedule_options(const struct schedule *schedule, struct options *options);

/* Whether every client keeps its memory and every round waits for all of them. The run must then
 * be the very one that it would be without its faults. */
bool schedule_loses_nothing(const struct schedule *schedule);

const char *fault_name(enum fault_kind kind);

#endif
