/* The engine of one run. It gathers the sites, runs the method over them, and deals with those
 * that fail, return or misbehave. It does no I/O and never reads a clock. */
#ifndef N3PC_SERVER_ENGINE_COORDINATOR_H
#define N3PC_SERVER_ENGINE_COORDINATOR_H

#include <stdbool.h>

#include <checkpoint.pb-c.h>

#include "common/wire/event.h"
#include "server/engine/links.h"
#include "server/plan.h"
#include "server/progress.h"

struct coordinator;

/* The plan must outlive it. Its links are its own, and end with it. */
struct coordinator *coordinator_create(const struct plan *plan);

/* It borrows a standing federation's links, and is passed the news of those that it is to use. */
struct coordinator *coordinator_create_among(const struct plan *plan, struct links *links);
void coordinator_destroy(struct coordinator *coordinator);

/* Before the first event: goes on from a checkpoint, of which it trusts nothing. After a failure
 * the coordinator can only be destroyed. */
bool coordinator_restore(struct coordinator *coordinator, const N3pc__Checkpoint *checkpoint,
                         struct error *error);

/* After coordinator_restore(), for a run that finished but died while it told its clients: ends
 * it again, so that they can be dismissed. `model` is its model.json. */
void coordinator_recall_result(struct coordinator *coordinator, enum run_status status,
                               const char *reason, struct bytes model);

/* NULL while there is nothing worth saving. It borrows from the coordinator until its next event.
 */
N3pc__Checkpoint *coordinator_save(const struct coordinator *coordinator, struct arena *arena);

/* The first event starts its clock. Only an EVENT_TICK makes it give up on anyone. */
void coordinator_handle(struct coordinator *coordinator, const struct event *event,
                        struct outbox *outbox);

/* coordinator_handle() is links_handle() on its links, and then coordinator_take(). */
struct links *coordinator_links(const struct coordinator *coordinator);
void coordinator_take(struct coordinator *coordinator, const struct news *news);

/* Says how long the last event took, which is not held against the members that it wrote to. */
void coordinator_allow_for(struct coordinator *coordinator, double seconds);

/* When it wants an EVENT_TICK; infinite for never. */
double coordinator_deadline(const struct coordinator *coordinator);

const struct progress *coordinator_progress(const struct coordinator *coordinator);
bool coordinator_has_ended(const struct coordinator *coordinator);

/* Tells the clients how the run ended. It is a separate call so that the result can be stored
 * first; if that failed, they are told to wait for a server that resumes. */
void coordinator_dismiss(struct coordinator *coordinator, bool result_is_stored,
                         struct outbox *outbox);

/* The clients have taken their leave, or have had their time to, and it has let go of every link.
 */
bool coordinator_is_over(const struct coordinator *coordinator);

#endif
