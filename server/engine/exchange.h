/* An exchange sends one request to each member that it asks, and absorbs their replies in the
 * members' order, whatever order they arrive in. So a run without faults repeats bit for bit. */
#ifndef N3PC_SERVER_ENGINE_EXCHANGE_H
#define N3PC_SERVER_ENGINE_EXCHANGE_H

#include <stdbool.h>
#include <stdint.h>

#include "server/engine/seats.h"
#include "server/engine/stages.h"
#include "server/sums/pooled.h"

/* Others read it, and only exchange.c writes it. */
struct exchange {
    struct seats *seats;
    struct stages *stages;
    uint32_t sequence;

    enum exchange_kind kind; /* EXCHANGE_NONE between two */
    struct collection collection;
    bool is_monitor; /* it is for --monitor, and the stage knows nothing of it */
    bool took_bad_reply;
    uint32_t turn;
    uint32_t *asked; /* indices into run.members, rising */
    uint32_t asked_count;
    uint32_t next;   /* into `asked`: whose reply is to be absorbed */
    uint32_t *heard; /* the seats that were */
    uint32_t heard_count;
    struct pooled monitor;
};

/* Both must outlive it. */
struct exchange exchange_make(struct seats *seats, struct stages *stages);
void exchange_free(struct exchange *exchange);

/* Whether the stage's next exchange asks only some members, and so waits for none that is lost. */
bool exchange_will_sample(const struct exchange *exchange);

/* Opens the exchange that the stage has asked for; `turn` counts them. It returns false, and stays
 * closed, if there is nobody to ask. */
bool exchange_open(struct exchange *exchange, uint32_t turn);

/* Asks every member for its loss and gradient at the model that was last reported. */
void exchange_open_monitor(struct exchange *exchange);

/* A reply that was not asked for, or that the stage rejects, gets its site expelled. */
void exchange_take_reply(struct exchange *exchange, uint32_t seat, const N3pc__Reply *reply,
                         struct bytes frame);

/* Absorbs the replies whose turn has come, and returns whether none is awaited any more. */
bool exchange_collect(struct exchange *exchange);

/* Then lets the collector finish. Returns whether that needs more, in which case the exchange is
 * open again. */
bool exchange_repeat(struct exchange *exchange);

/* Closes the stage's exchange. Returns whether the stage advanced, which it does not if a fault
 * has left the sums without meaning. */
bool exchange_close(struct exchange *exchange);

/* Closes the monitor's. Returns whether it found the true objective and gradient norm. */
bool exchange_close_monitor(struct exchange *exchange, double *objective, double *gradient_norm);

#endif
