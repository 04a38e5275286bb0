/* The problem as a method sees it: the members, the current model, and what it can ask for next. */
#ifndef N3PC_SERVER_RUN_H
#define N3PC_SERVER_RUN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <n3pc.pb-c.h>

#include "common/model/model.h"
#include "common/schema/holding.h"
#include "common/util/arena.h"
#include "common/util/error.h"
#include "common/util/random.h"
#include "server/analysis/collinear.h"
#include "server/headway.h"
#include "server/job.h"
#include "server/progress.h"

/* A site that the model covers. */
struct member {
    /* Its index in progress.sites: below run.seats, and never reused for another site. */
    uint32_t seat;
    const char *name; /* only during begin() */
    /* In a secure job, the first member's holds the counts and sums of all, and the others' none.
     */
    const N3pc__Profile *profile;
    double weight; /* in every mean; they add up to 1, and are all the same in a secure job */
    /* Its next request carries the job, so it will know nothing of earlier ones. The method must
     * drop what it holds of this member in begin(). */
    bool fresh;
    uint32_t seed;  /* Job.seed, which is new each time that the member is fresh */
    uint32_t level; /* of the protocol, that its client has */
    struct holding holding;
};

enum exchange_kind {
    EXCHANGE_NONE,
    EXCHANGE_EVERYONE, /* ends only when every member has replied */
    EXCHANGE_SAMPLE,   /* --participation of the connected members, some of whom may never reply */
    EXCHANGE_IN_TURN,  /* likewise, but they are those that have waited longest */
};

struct run;

enum collected {
    COLLECTED,
    COLLECTED_IN_PART, /* it takes another exchange with everyone */
    COLLECTED_NOISE,   /* masks do not cancel, however often they are asked for */
};

/* What an exchange asks of each member, and what becomes of the replies. server/sums has the
 * collectors that add them up. Only a method that keeps an estimate for each member has its own. */
struct collector {
    /* The sequence and, for a fresh member, the job are filled in already. */
    void (*compose)(void *state, struct run *run, const struct member *member,
                    N3pc__Request *request);

    /* It is called in the members' order. The reply's numbers are finite, but nothing else in it
     * is checked yet. Failure gets the member expelled. */
    bool (*absorb)(void *state, struct run *run, const struct member *member,
                   const N3pc__Reply *reply, struct error *error);

    /* After the last reply, unless the exchange is dropped. NULL is as good as COLLECTED. */
    enum collected (*finish)(void *state, struct run *run);

    bool entropy_coded; /* its requests gain nothing from zstd */
};

struct collection {
    const struct collector *collector;
    void *state;
};

/* What a method has said of a round's model, until the coordinator has recorded it. */
struct round_report {
    bool is_new;
    uint32_t round;
    double objective;
    double gradient_norm;
    double *x; /* a copy of the model, for --monitor alone */
};

/* What the survey has found of the null model. All 0 without a survey. */
struct null_guess {
    double intercept;
    double variance;      /* for the family's start_extras() */
    bool is_exact;        /* the intercept is the null model's own */
    bool is_infinite;     /* the null model's is, and fits every row exactly */
    bool has_no_events;   /* every count or proportion is 0 */
    bool has_only_events; /* every proportion is 1 */
};

struct run {
    const struct job *job;
    struct schema *schema;
    uint32_t dimension;
    bool is_secure; /* every member must then get the same requests */
    uint64_t rows;
    double lambda;
    double *penalty;    /* for each coefficient: lambda, or 0 for an intercept or an extra */
    double mean_weight; /* of the rows; 1 until the survey finds otherwise */
    struct null_guess null_guess;

    /* The model, and every sum that a stage sees, are about the conditioned columns. */
    struct conditioner conditioner;
    double gradient_growth; /* from those to the plain ones, at most */

    struct member *members; /* in the order in which their replies are absorbed */
    struct arena holdings;
    uint32_t member_count;
    uint32_t seats;
    uint32_t sample_size; /* member_count without --participation */

    double *x; /* the model that would be saved now; run_move() changes it */
    uint32_t round;
    double objective; /* at x; NAN until it is reported */
    double gradient_norm;
    double tolerance;       /* of run_judge(); METHOD_CHECKED sets it */
    struct headway headway; /* since the method last began */

    struct random random;
    struct arena *scratch; /* given back after each call of the method */

    /* What the method has decided, through the functions below. */
    enum exchange_kind exchange;
    struct collection collection;
    struct round_report report;
    bool stage_done;
    bool needs_survey; /* again, since the survey has changed the columns */
    enum run_status status;
    bool at_floor;
    char reason[ERROR_MESSAGE_SIZE];

    /* Filled in by the last stage. */
    struct fit_statistics *statistics;
    struct held_out *held_out;             /* by seat */
    const struct description *description; /* by a tabulation, which keeps it */
    struct masked_totals masked;
};

/* The level of the protocol that every member has. It changes only before a begin(). */
static inline uint32_t run_level(const struct run *run)
{
    uint32_t level = UINT32_MAX;
    for (uint32_t i = 0; i < run->member_count; i++) {
        level = run->members[i].level < level ? run->members[i].level : level;
    }
    return level;
}

/* Whether the objective may have no minimum, and fall for ever along some direction. */
static inline bool run_can_separate(const struct run *run)
{
    return run->job->wants_inference && run->job->loss.variant->can_separate;
}

static inline struct conditioning run_conditioning(const struct run *run)
{
    return run->conditioner.conditioning;
}

/* Goes back to the plain columns, with the same model. */
static inline void run_drop_conditioning(struct run *run)
{
    conditioning_leave(run_conditioning(run), run->schema, run->x);
    conditioner_free(&run->conditioner);
}

/* The norm of the gradient under which that of the plain columns meets --tol, or its default. */
static inline double run_wanted_norm(const struct run *run)
{
    return run->job->tolerance / run->gradient_growth;
}

/* Each begin() and advance() ends in one of these three; server/sums calls the first. */
void run_ask(struct run *run, enum exchange_kind kind, struct collection collection);
void run_end_stage(struct run *run); /* for a stage that leaves the status alone */
void run_stop(struct run *run, enum run_status status, const char *format, ...) PRINTF_LIKE(3, 4);

/* Stops a run that is short of its goal, and that more rounds would take no further. */
void run_stop_stalled(struct run *run);

/* Takes back a stop that was made in this call of the method. */
void run_reopen(struct run *run);

/* Makes `x` the model of the next round. */
void run_move(struct run *run, const double *x);

/* Says what is known at the current model, with NAN for what is not; at most one model is
 * reported in each call of the method. The first report of a round becomes its record. */
void run_report(struct run *run, double objective, double gradient_norm);

/* Reports, and then stops the run if it has converged or has used up its rounds. A claim to have
 * converged must rest on every member's report at the current model. Returns whether it stopped. */
bool run_conclude(struct run *run, double objective, double gradient_norm, bool converged);

/* run_conclude() for a method that goes by the norm alone, which must be at least the true one. */
bool run_judge(struct run *run, double objective, double gradient_norm);

/* The penalty at x. Its gradient is added to `gradient` unless that is NULL. */
double run_penalise(const struct run *run, const double *x, double *gradient);

/* Sets the member's point z to `x`, which costs nothing when both are known to be 0. */
void member_send_point(const struct run *run, const struct member *member, double *x,
                       N3pc__Request *request);

#endif
