/* Plays a study through the real federation, coordinators and workers, in virtual time. */
#ifndef N3PC_TESTS_SIM_STUDY_STANDING_H
#define N3PC_TESTS_SIM_STUDY_STANDING_H

#include <stdbool.h>

#include "tests/sim/ending.h"
#include "tests/sim/study/study.h"

struct job_ending {
    char status[16]; /* as its analyst heard it; empty if it never did */
    char reason[ERROR_MESSAGE_SIZE];
    struct ending run;    /* the last that was closed */
    bool was_undisturbed; /* it had one run, in which no site lost its memory */
};

struct study_ending {
    struct job_ending jobs[STUDY_JOBS];
    const char *wrong; /* what was seen to go wrong on the way, or NULL */
    size_t crashes_during_jobs;
    size_t crashes_between_jobs;
};

struct study_ending standing_run(const struct study *study, bool trace);

#endif
