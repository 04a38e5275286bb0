/* The federation's host in memory: what a server would keep in its folder, and the open run. */
#ifndef N3PC_TESTS_SIM_STUDY_DISK_H
#define N3PC_TESTS_SIM_STUDY_DISK_H

#include <stdbool.h>

#include "server/engine/coordinator.h"
#include "server/federation/federation.h"
#include "tests/sim/ending.h"
#include "tests/sim/study/study.h"

struct job_on_disk {
    struct buffer record;
    struct buffer checkpoint;
    size_t index; /* in the study */
    struct ending ending;
    unsigned runs;    /* that were opened */
    bool lost_memory; /* a site crashed while one was open */
};

/* Set the first two fields in a zeroed one. */
struct disk {
    struct random *random;
    double risk; /* as in the study */

    struct job_on_disk jobs[STUDY_JOBS + 1]; /* by number */
    bool has_too_many_jobs;
    bool ran_out_of_order;
    bool server_is_dying; /* it has failed to write a record, and nothing more of it counts */

    uint32_t running; /* or 0 */
    uint32_t last_run;
    struct options options;
    struct plan plan;
    struct coordinator *coordinator;
};

/* A new server's federation, with the jobs that are on the disk. */
struct federation *disk_start_server(struct disk *disk);

/* Destroys the federation and its run, as a crash would. */
void disk_kill_server(struct disk *disk, struct federation *federation);

void disk_free(struct disk *disk);

#endif
