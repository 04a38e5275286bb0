/* The client's engine. It answers the server's requests from one site's data, and does no I/O. */
#ifndef N3PC_CLIENT_WORKER_H
#define N3PC_CLIENT_WORKER_H

#include <stdbool.h>
#include <stdint.h>

#include "client/site/site.h"
#include "common/util/buffer.h"
#include "common/util/error.h"
#include "common/util/pool.h"
#include "common/wire/codec.h"
#include "common/wire/event.h"

struct worker;

struct worker_settings {
    const char *name;
    uint64_t instance; /* tells this process from an earlier or a rival one of the same name */
    bool wants_model;
    struct site *site; /* borrowed, like the pool, which may be NULL */
    struct pool *pool;
};

enum worker_state {
    WORKER_OUTSIDE, /* it has no link, or has not been welcomed on this one */
    WORKER_MEMBER,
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

/* Once it has finished. */
const struct worker_outcome *worker_outcome(const struct worker *worker);

#endif
