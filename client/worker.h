/* The client's engine. It answers the server's requests from one site's data. It touches no
 * socket and no clock, and no file but through the site and the conditions that it is lent. */
#ifndef N3PC_CLIENT_WORKER_H
#define N3PC_CLIENT_WORKER_H

#include <stdbool.h>
#include <stdint.h>

#include "client/consent.h"
#include "client/site/site.h"
#include "common/util/buffer.h"
#include "common/util/error.h"
#include "common/util/pool.h"
#include "common/wire/codec.h"
#include "common/wire/event.h"

struct worker;

/* It borrows all that they point to. Only the name and the site are required. */
struct worker_settings {
    const char *name;
    uint64_t instance; /* tells this process from an earlier or a rival one of the same name */
    bool wants_model;
    struct site *site;
    struct pool *pool;
    struct conditions conditions;

    bool takes_jobs; /* it stays for job after job, if the server is one that serves */
    /* Gets the model.json of each such job, with `wants_model`. */
    void (*keep_model)(void *context, uint32_t job, struct bytes model);
    void *context;
};

enum worker_state {
    WORKER_OUTSIDE,  /* it has no link, or has had no answer on this one */
    WORKER_STANDBY,  /* between the jobs of a server that serves */
    WORKER_MEMBER,   /* of a run */
    WORKER_ABSTAINS, /* it has refused a job of such a server, and waits for that job's Finish */
    WORKER_FINISHED, /* told the run's outcome, or failed for good: do not reconnect */
};

struct worker_outcome {
    enum exit_code exit_code;
    char message[ERROR_MESSAGE_SIZE];
    bool own_fault;      /* it is this site's data or guards that ended it */
    struct buffer model; /* model.json, if it was wanted and there is one */
};

struct worker *worker_create(const struct worker_settings *settings);
void worker_destroy(struct worker *worker);

/* It has one link at a time and no deadline. An event may keep it computing for long. */
void worker_handle(struct worker *worker, const struct event *event, struct workspace *workspace,
                   struct outbox *outbox);

enum worker_state worker_state(const struct worker *worker);

/* Whether the last server to answer was one that serves. */
bool worker_is_standing(const struct worker *worker);

/* Once it has finished. */
const struct worker_outcome *worker_outcome(const struct worker *worker);

#endif
