/* The sites' places in a run: what each has told us, what it owes, and since when it is missing.
 *
 * A seat has one request at a time, which is kept and sent again on a new link. The client
 * likewise keeps its last reply. So no update is lost, and none is applied twice.
 *
 * A seat is absent from when it loses its link or its reply is overdue, until it next does
 * something useful. Merely reconnecting does not count, or a client that crashes in every round
 * would hold the run for ever. But its grace stands still while it is there and owes nothing. */
#ifndef N3PC_SERVER_ENGINE_SEATS_H
#define N3PC_SERVER_ENGINE_SEATS_H

#include <stdbool.h>
#include <stdint.h>

#include <checkpoint.pb-c.h>

#include "server/engine/links.h"
#include "server/engine/timer.h"
#include "server/paper_count.h"
#include "server/plan.h"
#include "server/progress.h"

enum debt {
    OWES_NOTHING,
    OWES_REPLY,
    HAS_REPLIED,     /* and waits its turn to be absorbed */
    OWES_LATE_REPLY, /* which will be thrown away, since its exchange went on without it */
};

struct seat {
    uint32_t link; /* or NO_LINK */
    uint64_t instance;
    uint32_t level;         /* of the protocol; taken to be ours until a client has had the seat */
    N3pc__Profile *profile; /* its address never changes; its parts are made in `storage` */
    struct arena storage;

    uint32_t generation; /* how often it has forgotten all */
    bool needs_job;
    bool is_fresh; /* to the method, which may come after another stage has sent the job */

    enum debt debt;
    uint32_t sequence;
    uint32_t last_turn; /* the exchange in which it was last asked */
    struct buffer request;
    struct buffer reply;
    double absent_since; /* infinite when it is in good standing */
};

/* What holds for all the requests of one exchange. */
struct asking {
    double time;
    size_t reply_limit;
    bool is_patient; /* a member that is missing is waited for, and keeps its memory */
};

/* Others read it, and only seats.c writes it. */
struct seats {
    const struct plan *plan;
    struct links *links;
    struct timer *timer;

    struct seat *all;
    struct site_progress *sites; /* beside `all` */
    uint32_t count;
    uint32_t absent; /* entries of `sites` past the count; see seats_list_absent() */
    size_t capacity;
    bool is_fixed; /* the run has started, so no seat moves or goes any more */

    struct asking asking;
    bool must_restart;    /* some seat has been forgotten since the stage began */
    bool members_changed; /* and a member has come, gone or changed its rows */

    struct traffic traffic; /* of all seats, less the next */
    struct traffic monitor_traffic;
    struct paper_count paper;
    uint64_t hessians;
};

/* All three must outlive it. */
struct seats seats_make(const struct plan *plan, struct links *links, struct timer *timer);
void seats_free(struct seats *seats);

/* ---- Looking ---- */

uint32_t seats_find(const struct seats *seats, const char *name); /* or NO_SEAT */
bool seat_is_removed(const struct seats *seats, uint32_t index);
bool seat_has_profile(const struct seats *seats, uint32_t index, const N3pc__Profile *profile);

/* Whether a profile can take a seat: a whole one or, in a secure job, one with a key. */
bool seat_check_profile(const N3pc__Question *question, const N3pc__Profile *profile,
                        struct error *error);

uint32_t seats_connected(const struct seats *seats);

/* Whether every member is connected and owes nothing. */
bool seats_are_ready(const struct seats *seats);

/* ---- Coming and going ---- */

/* A seat with no link yet. Until the start it may move the others. */
uint32_t seats_add(struct seats *seats, const char *name, const N3pc__Profile *profile);

/* The site has other rows, or is back after its removal: it is a member, with this profile. */
void seat_renew(struct seats *seats, uint32_t index, const N3pc__Profile *profile);

/* A member of a secure job has said more of the same rows. The profile is not the seat's own. */
void seat_describe(struct seats *seats, uint32_t index, const N3pc__Profile *profile);

/* What the server holds of this site no longer matches what the site holds. */
void seat_forget(struct seats *seats, uint32_t index);

/* The seat must have no link. If it owes a reply, the request goes out again. */
void seat_take_link(struct seats *seats, uint32_t index, uint32_t id, bool is_rejoin);

/* Closing the link, if it is still open, is for the caller. */
void seat_lose_link(struct seats *seats, uint32_t index);

/* Refuses a site that broke the protocol. It may come back mended, so it gets its grace. */
void seat_expel(struct seats *seats, uint32_t index, const char *cause);

/* Takes the site out of the model. Before the start its seat goes too, and later seats move up. */
void seat_remove(struct seats *seats, uint32_t index);

/* Drops the seats that have no link; seats_fix() then starts the run with the rest, at time 0. */
void seats_drop_lost(struct seats *seats);
void seats_fix(struct seats *seats);

/* At the end, after which no seat is added: lists as removed the plan's sites that never had one.
 */
void seats_list_absent(struct seats *seats);

/* The stage has begun again, so nothing that happened so far calls for a restart. */
void seats_note_restart(struct seats *seats);

/* ---- Requests and replies ---- */

void seats_begin_exchange(struct seats *seats, size_t reply_limit, bool is_patient);

/* The seat owes a reply from now on. `turn` becomes its last_turn. */
void seat_ask(struct seats *seats, uint32_t index, struct bytes request, uint32_t sequence,
              uint32_t turn);

/* Keeps a reply that came before its turn. */
void seat_hold_reply(struct seats *seats, uint32_t index, struct bytes frame);

/* The seat has given what it owed, and is in good standing. */
void seat_settle(struct seats *seats, uint32_t index);

/* Counts a reply that was absorbed. One that the method took ends the seat's freshness. */
void seat_credit(struct seats *seats, uint32_t index, const N3pc__Reply *reply, bool by_method);

/* Works out its state at this time, and asks the timer for its next deadline. An exchange that is
 * not patient goes on without a seat that is late. */
void seat_check_time(struct seats *seats, uint32_t index);

/* Moves the time of asking, if that was now, by the time that we took to send the requests. */
void seats_allow_for(struct seats *seats, double seconds);

/* ---- Totals ---- */

/* Adds a link's new bytes to its seat, if it has one. */
void seats_bill(struct seats *seats, uint32_t id);

/* Counts the seat's request and its reply as those of --monitor. */
void seat_count_apart(struct seats *seats, uint32_t index, size_t reply_size);

void seats_count_as_paper(struct seats *seats, struct paper_count count);

void seat_set_held_out(struct seats *seats, uint32_t index, struct held_out held_out);

/* ---- Checkpoints ---- */

/* The checkpoint borrows the names and the profiles. */
void seats_save(const struct seats *seats, N3pc__Checkpoint *saved, struct arena *arena);

/* Into empty seats, which are then fixed, and all lost. It fails on sites that make no sense. */
bool seats_restore(struct seats *seats, const N3pc__Checkpoint *saved,
                   const N3pc__Question *question, struct error *error);

#endif
