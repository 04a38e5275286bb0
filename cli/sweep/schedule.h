/* Turns the lists of a sweep into its runs, and checks all of them before any starts. */
#ifndef N3PC_CLI_SWEEP_SCHEDULE_H
#define N3PC_CLI_SWEEP_SCHEDULE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "cli/sweep/cases.h"
#include "common/util/arena.h"
#include "server/report/study.h"

struct sweep_run {
    const char *case_name;
    struct option_set varied; /* the options for which it had a choice */
    struct options options;   /* owns nothing */
};

/* The options and the cases must outlive it. */
struct schedule {
    struct sweep_run *runs;
    size_t count;
    size_t capacity;
    struct option_set varied;
    struct arena storage;
};

/* Each method gets every combination of the options that it takes. A combination that makes no
 * sense is left out with a warning, as long as each of its values has a place in another.
 * Free the schedule in any event. */
bool schedule_make(const struct invocation *invocation, const struct cases *cases, uint32_t clients,
                   struct schedule *schedule, struct error *error);
void schedule_free(struct schedule *schedule);

#endif
