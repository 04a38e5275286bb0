/* Takes the first job of the queue, chooses its sites, lends their links to its run, and takes them
 * back when it has ended. A job that waits too long for its sites fails, and frees the queue. */
#ifndef N3PC_SERVER_FEDERATION_DISPATCHER_H
#define N3PC_SERVER_FEDERATION_DISPATCHER_H

#include <stdbool.h>
#include <stdint.h>

#include "server/federation/analysts.h"
#include "server/federation/presence.h"
#include "server/federation/queue.h"

/* Set the first five fields in a zeroed one. Others read it, and only dispatcher.c writes it. */
struct dispatcher {
    struct queue *queue;
    const struct presence *presence;
    struct analysts *analysts;
    double grace;
    uint32_t min_clients; /* 0: a job needs all its sites */

    uint32_t job;      /* whose turn it is, or 0 */
    double give_up_at; /* infinite while it has enough sites */
    double look_at;    /* when an expected site is no longer waited for; infinite for never */
    bool has_run;
    struct roster sites; /* these two are made in `storage` */
    N3pc__Assignment assignment;
    struct arena storage;
    struct buffer text;
};

/* An open run is left to the host. */
void dispatcher_free(struct dispatcher *dispatcher);

/* Passes on a tick, or the news of a link that the run has. Any other is ignored. */
void dispatcher_pass(struct dispatcher *dispatcher, const struct news *news);

/* Moves on as far as it can. It is due after the time, the queue or the sites have changed, and
 * when the run is over. */
void dispatcher_proceed(struct dispatcher *dispatcher);
bool dispatcher_run_is_over(const struct dispatcher *dispatcher);

/* Ends any job that has not ended, with no result. */
void dispatcher_cancel(struct dispatcher *dispatcher, uint32_t job, const char *analyst);

/* Does that to every job whose analyst the keys now shut out. It is due when they may have changed.
 */
void dispatcher_cancel_revoked(struct dispatcher *dispatcher);

/* Saves the run, so that the next server resumes it. */
void dispatcher_stop(struct dispatcher *dispatcher);

/* When it wants a tick; infinite for never. */
double dispatcher_deadline(const struct dispatcher *dispatcher);

#endif
