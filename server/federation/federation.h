/* The engine of a standing federation: sites that stay connected, analysts, and a queue of jobs
 * that run one at a time. It does no I/O and never reads a clock.
 *
 * It owns the links, and lends those of a job's sites to that job's run. All else about a job is
 * made with its run and destroyed with it, so nothing of one job can reach the next. */
#ifndef N3PC_SERVER_FEDERATION_FEDERATION_H
#define N3PC_SERVER_FEDERATION_FEDERATION_H

#include <stdbool.h>
#include <stdint.h>

#include "common/wire/event.h"
#include "server/federation/host.h"
#include "server/plan.h"

struct federation;

struct federation_settings {
    struct host host;
    struct patience patience;
    uint32_t most_kept; /* of the jobs that have ended */
};

struct federation *federation_create(const struct federation_settings *settings);

/* If a run is open, the host must discard or close it first. */
void federation_destroy(struct federation *federation);

/* Before the first event, and in rising order: takes back a job that the host had saved. If its
 * record is unreadable, `job` is NULL. */
void federation_restore(struct federation *federation, uint32_t number, const N3pc__StoredJob *job);

/* The first event must be an EVENT_TICK, and one must follow each change of the keys. */
void federation_handle(struct federation *federation, const struct event *event,
                       struct outbox *outbox);

/* When it wants an EVENT_TICK; infinite for never. */
double federation_deadline(const struct federation *federation);

/* It has been stopped, has saved its run, and every link is closing. */
bool federation_is_over(const struct federation *federation);

/* Whether the last event may have changed either of the lists, which are made in `arena`. */
bool federation_has_news(const struct federation *federation);
N3pc__JobList *federation_list_jobs(const struct federation *federation, struct arena *arena);
N3pc__SiteList *federation_list_sites(const struct federation *federation, struct arena *arena);

#endif
