/* The course of a run: gathering, one exchange after another, and the end.
 * It holds the run's parts, decides which of them acts next, and owns the run's status. */
#ifndef N3PC_SERVER_ENGINE_COURSE_H
#define N3PC_SERVER_ENGINE_COURSE_H

#include <stdbool.h>

#include <checkpoint.pb-c.h>

#include "server/engine/exchange.h"
#include "server/engine/records.h"

struct course {
    /* Each uses only those above it. */
    struct timer timer;
    struct seats seats;
    struct stages stages;
    struct exchange exchange;
    struct records records;

    double quorum_since; /* while gathering: since when --min-clients have been there */
    struct progress progress;
    struct model model;
};

/* The plan and the links must outlive it, and it must not move. */
void course_init(struct course *course, const struct plan *plan, struct links *links);
void course_free(struct course *course);

bool course_has_ended(const struct course *course);

/* Drives the run on until it has to wait for someone, or ends, and brings `progress` up to date.
 * It is due after anything has happened to a part. */
void course_proceed(struct course *course);

/* Sets the outcome, for good. Nobody is told yet. */
void course_end(struct course *course, enum run_status status, const char *format, ...)
    PRINTF_LIKE(3, 4);

/* NULL while there is nothing worth saving. It borrows from the parts until the next event. */
N3pc__Checkpoint *course_save(const struct course *course, struct arena *arena);

/* Straight after course_init(). It fails on a checkpoint that is damaged or of another job. */
bool course_restore(struct course *course, const N3pc__Checkpoint *saved, struct error *error);

#endif
