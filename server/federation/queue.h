/* The federation's jobs in the order of their numbers: those that have ended, and those to come.
 *
 * Every change that must outlast the server is saved through the host. A record is replaced when
 * it changes, so a pointer to one lasts only until the queue next changes. */
#ifndef N3PC_SERVER_FEDERATION_QUEUE_H
#define N3PC_SERVER_FEDERATION_QUEUE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "server/federation/host.h"
#include "server/federation/roster.h"

enum {
    MAX_QUEUED_JOBS = 100, /* that have not ended */
    MAX_KEPT_JOBS = 10000, /* the most that --keep-jobs may be */
    MAX_LISTED_JOBS = 1000,
};

#define MAX_KEPT_BYTES ((uint64_t)8 << 30)

/* Set the first three fields in a zeroed one. Others read it, and only queue.c writes it. */
struct queue {
    const struct host *host;
    struct links *links; /* for their outbox and scratch */
    uint32_t most_kept;  /* of the jobs that have ended */

    N3pc__StoredJob **jobs;
    size_t count;
    size_t capacity;
    uint32_t last_number;
};

void queue_free(struct queue *queue);

/* At the start, in rising order: takes back a copy of a job that was saved. If that is NULL,
 * because its record is unreadable, only its number is marked as used. */
void queue_restore(struct queue *queue, uint32_t number, const N3pc__StoredJob *job);

/* Each returns NULL if there is none. */
const N3pc__StoredJob *queue_find(const struct queue *queue, uint32_t number);
const N3pc__StoredJob *queue_find_token(const struct queue *queue, const char *analyst,
                                        uint64_t token);
const N3pc__StoredJob *queue_first(const struct queue *queue); /* that has not ended */

/* Numbers a new job, saves it and appends a copy. NULL if the queue is full or the saving fails. */
const N3pc__StoredJob *queue_add(struct queue *queue, N3pc__StoredJob *job, const char *analyst,
                                 struct error *error);

/* Returns whether that is a change. It is not saved, since a restart makes it untrue. */
bool queue_set_phase(struct queue *queue, uint32_t number, N3pc__JobState__Phase phase,
                     const char *reason);

/* Saves the sites that the job runs at, and its count of attempts. */
bool queue_set_attempt(struct queue *queue, uint32_t number, struct roster sites, uint32_t attempts,
                       struct error *error);

/* Ends the job, and erases the oldest results beyond the limits. The newest always stays. */
void queue_end(struct queue *queue, uint32_t number, const struct job_outcome *outcome);

/* A job that has ended counts as failed if its files are not whole, as release 1.1 could leave them
 * in a power cut. That is not saved, so files that are put back count again after a restart. */
void queue_check_result(struct queue *queue, uint32_t number);

/* The newest jobs in short, made in `arena`. */
N3pc__JobList *queue_list(const struct queue *queue, struct arena *arena);

#endif
