/* What is seen of a simulated run, for its judges. */
#ifndef N3PC_TESTS_SIM_ENDING_H
#define N3PC_TESTS_SIM_ENDING_H

#include <stdbool.h>
#include <stdint.h>

#include "server/progress.h"
#include "tests/sim/schedule.h"

/* In alphabetical order, a letter each. */
static const char *const SITE_NAMES[MOST_SITES] = {"alder", "birch", "cedar", "date", "elm", "fir"};

struct site_ending {
    bool is_gone;    /* a fault took it for good */
    bool is_covered; /* the server counts it as a member */
    bool was_removed;
    uint64_t rows;    /* as the server knows them */
    bool was_refused; /* its worker gave up while the run went on, and not for a feature too many */
    bool heard_converged;
};

struct ending {
    enum run_status status;
    char reason[ERROR_MESSAGE_SIZE];
    uint32_t rounds;
    uint64_t rows;
    bool skipped_a_round; /* or recorded one twice, within one server's life or across two */
    bool reused_a_mask;
    bool lost_its_model; /* a server went on from another than the one that was saved */
    size_t rounds_past_a_late_site;
    bool has_model;
    double x[FEATURES];
    double std_errors[FEATURES]; /* 0 where the model has none */
    struct site_ending sites[MOST_SITES];
    size_t faults_struck; /* before the run ended */
};

/* `rounds_kept` were recorded by the servers before this one. */
void ending_note_round(struct ending *ending, const struct progress *progress, size_t record,
                       uint32_t rounds_kept);
void ending_note_result(struct ending *ending, const struct progress *progress);

#endif
