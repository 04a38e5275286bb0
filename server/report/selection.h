/* Some of a study's runs, and how to split them into groups. */
#ifndef N3PC_SERVER_REPORT_SELECTION_H
#define N3PC_SERVER_REPORT_SELECTION_H

#include <stdbool.h>
#include <stddef.h>

#include "server/report/study.h"

/* A view of a list of trials. Splitting reorders the list. */
struct selection {
    const struct trial **trials;
    size_t count;
};

/* All of its trials, in their order. The list is in the arena, and points into the study. */
struct selection selection_of(const struct study *study, struct arena *arena);

/* Takes from `rest` its first trial and all that agree with it on the options, and on the name too
 * if `by_name`. Both parts keep their order. False once nothing is left. */
bool selection_take(struct selection *rest, const struct option_set *on, bool by_name,
                    struct selection *group);

/* Those of the options on which the trials do not all agree. */
struct option_set selection_differences(struct selection selection, const struct option_set *among);

/* The trial of median cost; of two in the middle, the dearer. */
const struct trial *selection_median(struct selection selection);

#endif
