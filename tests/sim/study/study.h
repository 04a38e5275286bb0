/* What a seed stands for: a standing federation, the jobs of a study, and the faults on the way. */
#ifndef N3PC_TESTS_SIM_STUDY_STUDY_H
#define N3PC_TESTS_SIM_STUDY_STUDY_H

#include <stdbool.h>
#include <stdint.h>

#include <n3pc.pb-c.h>

#include "tests/sim/schedule.h"

enum {
    STUDY_SITES = 4,
    STUDY_JOBS = 5,
    STUDY_FAULTS = 8,
};

enum fate {
    FATE_CONVERGES,
    FATE_REFUSED,   /* it has a formula, and the sites have no tables */
    FATE_LOST,      /* it names a site that never comes */
    FATE_CANCELLED, /* unless it converges first */
};

struct study_job {
    enum fate fate;
    uint64_t seed;  /* of the schedule whose method and penalty it has */
    unsigned sites; /* a bit for each */
    double submitted_at;
    double cancelled_after;
};

struct study {
    uint64_t seed;
    double latency;
    struct rows data[STUDY_SITES];
    struct study_job jobs[STUDY_JOBS];
    size_t job_count;
    /* A cut may also be of an analyst's link: there is one for each job, after the sites. */
    struct fault faults[STUDY_FAULTS];
    size_t fault_count;
    double risk; /* that the server dies between a job's result and its record */
};

void study_draw(uint64_t seed, struct study *study);

/* The same sites with this job alone, and no faults. */
struct study study_of_one_job(const struct study *study, size_t job);

/* Made in `arena`. Its token is the job's index plus 1. */
N3pc__Submission *study_submission(const struct study *study, size_t job, struct arena *arena);

#endif
