/* The coordinator's state, shared by the files of this folder and by no others.
 *
 * A link is a connection, and a seat is a site's place in the run, which outlasts its links.
 *   links.c      sending, closing and counting bytes
 *   admission.c  from a new link to a seat
 *   seats.c      what each site owes, and when it is given up on
 *   sampling.c   whom a wave asks
 *   waves.c      one request to each member, and their replies in order
 *   stages.c     starting, restarting and ending the run
 *   farewell.c   telling the clients of the end
 *   records.c    the history of rounds, and --monitor
 *   snapshot.c   to and from a checkpoint */
#ifndef N3PC_SERVER_ENGINE_STATE_H
#define N3PC_SERVER_ENGINE_STATE_H

#include <stdbool.h>
#include <stdint.h>

#include "common/util/number.h"
#include "common/wire/codec.h"
#include "server/engine/coordinator.h"
#include "server/method.h"
#include "server/methods/pooled.h"

#define NO_LINK UINT32_MAX
#define NO_SEAT UINT32_MAX

/* Enough for a client that is retrying to make its next attempt. */
enum {
    RECONNECT_SECONDS = 5
};

/* A link moves only down this list, and may skip. */
enum link_state {
    LINK_FREE,
    LINK_AWAITS_HELLO,
    LINK_AWAITS_PROFILE,
    LINK_CONTENDS, /* for a seat whose holder may or may not be alive */
    LINK_SEATED,
    LINK_CLOSING,
};

struct link {
    enum link_state state;
    double since;
    char address[MAX_NAME_BYTES + 1];
    char name[MAX_NAME_BYTES + 1]; /* from its certificate, or else from its hello */
    bool is_certified;
    bool wants_model;
    uint64_t instance;
    const N3pc__Profile *profile; /* while it contends; made in `storage` */
    struct arena storage;
    size_t frame_limit;
    uint32_t seat; /* whose bytes these are, even while it is closing */
    struct traffic traffic;
};

enum debt {
    OWES_NOTHING,
    OWES_REPLY,
    HAS_REPLIED,     /* and waits its turn to be absorbed */
    OWES_LATE_REPLY, /* which will be thrown away, since its wave went on without it */
};

struct seat {
    uint32_t link;
    uint64_t instance;
    const N3pc__Profile *profile; /* made in `storage` */
    struct arena storage;
    bool is_contended;
    bool owes_goodbye;

    uint32_t generation; /* how often it has started afresh */
    bool needs_job;
    bool is_fresh; /* to the method */

    enum debt debt;
    uint32_t sequence;
    uint32_t last_turn;    /* the exchange in which it was last asked */
    struct buffer request; /* kept to be sent again on a new link */
    struct buffer reply;
    double absent_since; /* infinite when it is in good standing */
};

struct wave {
    enum wave_kind kind; /* WAVE_NONE between waves */
    double asked_at;
    bool is_monitor;
    bool is_patient; /* it waits for a member that is missing, and does not go on without it */
    bool is_spoilt;  /* a reply is missing or bad, so the sums mean nothing */
    uint32_t *asked; /* indices into run.members, rising */
    uint32_t asked_count;
    uint32_t next;   /* into `asked`: whose reply is to be absorbed */
    uint32_t *heard; /* the seats that were */
    uint32_t heard_count;
};

struct farewell {
    enum run_status status; /* as the clients are told it */
    struct buffer model;    /* model.json, once someone has wanted it */
    uint32_t goodbyes_owed;
    bool is_over;
};

enum stage {
    STAGE_BEFORE,
    STAGE_METHOD,
    STAGE_AFTER,
    STAGE_COUNT
};

struct coordinator {
    const struct plan *plan;
    N3pc__Question question;
    struct workspace workspace;
    struct outbox *outbox; /* of this step */
    double now;            /* in the run's seconds */
    double origin;         /* the driver's time when they were 0; NAN before the first step */
    double deadline;

    struct link *links;
    size_t link_count;
    struct seat *seats;
    struct site_progress *sites; /* beside `seats` */
    uint32_t seat_count;
    size_t seat_capacity;
    double quorum_since; /* while gathering: since when --min-clients have been there */

    struct run run;
    struct schema *shape; /* the schema that run.x and the stages were made for */
    enum stage stage;
    void *stage_states[STAGE_COUNT];
    struct wave wave;
    uint32_t sequence;
    bool must_restart;
    bool members_changed;
    struct farewell farewell;

    struct progress progress;
    struct setting settings[OPTION_COUNT];
    struct number_text lambda_text;
    struct traffic traffic; /* of all seats */
    struct traffic monitor_traffic;
    uint64_t hessians;
    struct round_record *records;
    size_t record_capacity;
    struct arena record_storage;
    struct buffer record_text; /* room in which to write one */
    uint32_t rounds_recorded;
    bool record_awaits_monitor; /* it is records[progress.record_count] */
    struct pooled monitor;
    struct model model;
};

void link_open(struct coordinator *c, const struct event *event);
void link_count_traffic(struct coordinator *c, uint32_t id, struct traffic traffic);
void link_seat(struct coordinator *c, uint32_t id, uint32_t seat);
void link_send(struct coordinator *c, uint32_t id, const N3pc__ServerMessage *message);
void link_set_limit(struct coordinator *c, uint32_t id, size_t frame_bytes);
uint32_t link_silence_seconds(const struct coordinator *c);
const char *link_label(const struct link *link);
void link_close(struct coordinator *c, uint32_t id);
void link_refuse(struct coordinator *c, uint32_t id, N3pc__Refusal__Cause cause, const char *format,
                 ...) PRINTF_LIKE(4, 5);

void admit_hello(struct coordinator *c, uint32_t id, const N3pc__Hello *hello);
void admit_profile(struct coordinator *c, uint32_t id, const N3pc__Profile *profile);
/* Settles who contends for a seat, if anyone does, after its link has closed or has shown life. */
void admit_contenders(struct coordinator *c, uint32_t seat);
void admit_check_deadlines(struct coordinator *c);

uint32_t seat_find(const struct coordinator *c, const char *name);
uint32_t seat_add(struct coordinator *c, const char *name, const N3pc__Profile *profile);
void seat_set_profile(struct coordinator *c, uint32_t seat, const N3pc__Profile *profile);
bool seat_has_profile(struct coordinator *c, uint32_t seat, const N3pc__Profile *profile);
void seat_take_link(struct coordinator *c, uint32_t index, uint32_t id);
/* Only the seat's side: closing the link, if it is still open, is for the caller. */
void seat_lose_link(struct coordinator *c, uint32_t index);
void seat_forget(struct coordinator *c, uint32_t index);
void seat_expel(struct coordinator *c, uint32_t index, const char *cause);
/* Works out the site's state and deadlines anew, after anything about the seat has changed. */
void seat_refresh(struct coordinator *c, uint32_t index);
void seat_free(struct seat *seat);
bool seat_is_removed(const struct coordinator *c, uint32_t seat);
/* Whether every member is connected and owes nothing. */
bool seats_are_ready(const struct coordinator *c);
uint32_t seats_connected(const struct coordinator *c);
void seats_drop_lost(struct coordinator *c);
void seats_check_deadlines(struct coordinator *c);

void wave_resize(struct wave *wave, uint32_t members);
void wave_choose_members(struct coordinator *c, enum wave_kind kind);
void wave_take_reply(struct coordinator *c, uint32_t index, const N3pc__Reply *reply,
                     struct bytes frame);
/* Drives the run on until it has to wait for someone, or ends. Every step ends with it. */
void waves_proceed(struct coordinator *c);

/* From the members' profiles, and `replacement` for the seat `replaced` unless that is NO_SEAT. */
bool stages_agree(const struct coordinator *c, uint32_t replaced, const N3pc__Profile *replacement,
                  struct schema **schema, struct error *error);
const struct method *stage_method(const struct coordinator *c);
void stages_consider_start(struct coordinator *c);
void stages_adopt(struct coordinator *c, struct schema *schema, const struct schema *from,
                  const double *values);
/* Makes the list of members anew, with their weights and the penalty that their rows imply. */
void stages_list_members(struct coordinator *c);
void stages_restart(struct coordinator *c);
void stages_next(struct coordinator *c);
/* Sets the outcome. The clients are told later, by coordinator_dismiss(). */
void stages_end(struct coordinator *c, enum run_status status, const char *format, ...)
    PRINTF_LIKE(3, 4);
void stages_free(struct coordinator *c);

void farewell_take_profile(struct coordinator *c, uint32_t id, const N3pc__Profile *profile);
void farewell_take_goodbye(struct coordinator *c, uint32_t id);
void farewell_end(struct coordinator *c);

void records_update_totals(struct coordinator *c);
void records_take_report(struct coordinator *c);
void records_publish(struct coordinator *c, bool monitor_is_complete);

static inline void wake_at(struct coordinator *c, double time)
{
    c->deadline = time < c->deadline ? time : c->deadline;
}

#endif
