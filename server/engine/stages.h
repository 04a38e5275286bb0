/* The mathematics of a run: its schema, its model, and the stage that is at work on them.
 *
 * It owns `struct run`, and is the only part that calls a method. Every fault that touches the
 * mathematics leads to one place, stages_restart(), which lists the members anew and lets the
 * stage begin again from the current model. */
#ifndef N3PC_SERVER_ENGINE_STAGES_H
#define N3PC_SERVER_ENGINE_STAGES_H

#include <stdbool.h>
#include <stdint.h>

#include <checkpoint.pb-c.h>

#include "common/util/number.h"
#include "common/wire/protocol.h"
#include "server/engine/seats.h"
#include "server/method.h"

enum stage {
    STAGE_FIRST, /* it has no schema, and sends no job */
    STAGE_BEFORE,
    STAGE_METHOD,
    STAGE_AFTER,
    STAGE_COUNT /* they are all done, and run.status is the verdict */
};

/* Others read it. Only stages.c, and the methods that it calls, write it. */
struct stages {
    const struct plan *plan;
    struct seats *seats;
    N3pc__Question question;
    uint8_t nonce[NONCE_BYTES]; /* of a secure job */

    struct run run;
    struct schema *shape; /* the schema that run.x and the states were made for; NULL at first */
    enum stage stage;
    void *states[STAGE_COUNT];

    struct setting settings[OPTION_COUNT]; /* the job's, with lambda as a number once it is known */
    struct number_text lambda_text;
};

/* The plan and the seats must outlive it, and it must not move. */
void stages_init(struct stages *stages, const struct plan *plan, struct seats *seats);
void stages_free(struct stages *stages);

/* Whether a site with this profile can be a member. A stranger, whose seat is NO_SEAT, must fit
 * the schema as it is. A site that has or had a seat need not, as long as all can agree on a new
 * one: its features and levels may have left the schema together with it. */
bool stages_admit(const struct stages *stages, uint32_t seat, const N3pc__Profile *profile,
                  struct error *error);

/* Agrees on the first schema. It fails if the seats' profiles allow none. */
bool stages_agree(struct stages *stages, struct error *error);

/* Then moves the model to --start, if that is given. It fails if no coefficient matches. */
bool stages_place_start(struct stages *stages, struct error *error);

/* While every member is connected and owes nothing: begins the stage again, or the first one if
 * the members have changed. */
void stages_restart(struct stages *stages);

/* Once run.stage_done: begins the next stage that this run needs. */
void stages_next(struct stages *stages);

/* The stage at work, and whether that is the job's own method. */
const struct method *stages_method(const struct stages *stages);
bool stages_in_method(const struct stages *stages);

/* What tells a member to start from nothing. It is made in the run's scratch. */
N3pc__Job *stages_job(const struct stages *stages, const struct member *member);

/* Ends an exchange of the stage. stages_drop_exchange() takes the place of stages_advance() when
 * the replies mean nothing. */
void stages_advance(struct stages *stages);
void stages_drop_exchange(struct stages *stages);

/* What the stage has said of a round since the last call, or NULL. */
const struct round_report *stages_take_report(struct stages *stages);

/* A model of the run, for the plain columns: `x` itself, or else a copy in the arena. */
double *stages_plain_model(const struct stages *stages, double *x, struct arena *arena);

/* It borrows from the stages. The statistics come only with a run that `is_complete`. */
struct model stages_model(struct stages *stages, bool is_complete);

/* The checkpoint borrows the model. It gets nothing of the method: a run that resumes learns its
 * Hessians again, so one small format serves every method, and the method may even change. */
void stages_save(const struct stages *stages, N3pc__Checkpoint *saved, struct arena *arena);

/* After the seats. It fails if the model does not match them. */
bool stages_restore(struct stages *stages, const N3pc__Checkpoint *saved, struct error *error);

#endif
