/* Telling the clients how the run ended.
 *
 * A member whose connection breaks just then would go on knocking at a server that is gone. So
 * each answers with a Goodbye, and the server stays a little while for any that has not. */
#ifndef N3PC_SERVER_ENGINE_FAREWELL_H
#define N3PC_SERVER_ENGINE_FAREWELL_H

#include <stdbool.h>
#include <stdint.h>

#include "server/engine/seats.h"
#include "server/progress.h"

/* Others read it, and only farewell.c writes it. */
struct farewell {
    const struct seats *seats;
    const struct progress *progress;
    enum run_status status; /* as the clients are told it */
    struct buffer model;    /* model.json, once someone has wanted it */
    bool *owes_goodbye;     /* by seat */
    uint32_t goodbyes_owed;
    bool is_over;
};

/* Both must outlive it. */
struct farewell farewell_make(const struct seats *seats, const struct progress *progress);
void farewell_free(struct farewell *farewell);

/* The model.json to give out, in place of the run's own model. */
void farewell_set_model(struct farewell *farewell, struct bytes model);

/* Once the run has ended: tells those that are there, and sets the timer for the rest. */
void farewell_begin(struct farewell *farewell, enum run_status status);

/* The outcome is also that of a member's new link or process, as long as it has the same rows.
 * Anyone else is turned away. */
void farewell_take_profile(struct farewell *farewell, uint32_t id, const N3pc__Profile *profile);
void farewell_take_goodbye(struct farewell *farewell, uint32_t id);

/* Waits no longer, and lets go of every link. */
void farewell_end(struct farewell *farewell);

#endif
