/* Newton-3PC-BC-PP: the paper's Algorithm 3. Each member has its own copy z of the model, and w,
 * the z at which it last sent its gradient. Its part of the server's equation is
 *
 *     g = (H + l I) w - grad f(w),
 *
 * which the server rebuilds from its copy of H after every reply, with a gradient or without. The
 * server also tosses the members' gradient coins, so a client needs no part of this method.
 *
 * The server never sees the gradient at x. When its own estimate of it meets the tolerance, it
 * probes every member at x, and only that can end the run as converged. */
#include <math.h>
#include <stdlib.h>

#include "common/linalg/symmetric.h"
#include "common/linalg/vector.h"
#include "server/method.h"
#include "server/methods/downlink.h"
#include "server/methods/learnt.h"
#include "server/methods/safeguard.h"
#include "server/methods/step.h"
#include "server/sums/pooled.h"

/* Each probe that fails lowers the bar for the next. Unless the bar crept back, it could sink under
 * the rounding in the estimate, and no probe would ever follow. */
static const double BAR_RECOVERY = 1.1;

enum phase {
    START,
    SAMPLE,
    VERIFY
};

struct follower {
    double *z;
    double *w;
    double *gradient; /* at w */
    double *g;
    double objective; /* its loss at z, with the penalty there */
    bool owes_gradient;
};

struct partial {
    enum phase phase;
    struct pooled pooled; /* in START and VERIFY */
    struct learnt learnt;
    struct divergence_watch watch;
    struct follower *followers; /* by seat, made in `storage` */
    double *previous;           /* the model of the round before */
    struct arena storage;
    bool got_gradient;   /* in this exchange; without one the estimate says nothing new */
    double verify_below; /* the estimated gradient norm that is worth a probe */
};

static void *create(const struct run *run)
{
    (void)run;
    return memory_zeroed(1, sizeof(struct partial));
}

static void destroy(void *state)
{
    struct partial *method = state;
    pooled_free(&method->pooled);
    learnt_free(&method->learnt);
    arena_free(&method->storage);
    free(method);
}

static void compose(void *state, struct run *run, const struct member *member,
                    N3pc__Request *request)
{
    struct partial *method = state;
    struct follower *follower = &method->followers[member->seat];
    if (method->phase == VERIFY) {
        pooled_compose(&method->pooled, run, member, request);
        return;
    }
    if (method->phase == START) {
        member_send_point(run, member, follower->z, request);
    } else {
        const struct update update =
            downlink_send(run, method->previous, follower->z, run->scratch);
        downlink_attach(run, &update, request);
        follower->owes_gradient = random_coin(&run->random, run->job->gradient_probability);
    }
    request->gradient = follower->owes_gradient;
    learnt_ask(run, request);
}

static bool follow(struct partial *method, struct run *run, const struct member *member,
                   const N3pc__Reply *reply, struct error *error)
{
    struct follower *follower = &method->followers[member->seat];
    if (reply->overflow) {
        follower->objective = INFINITY;
        return true;
    }
    if ((follower->owes_gradient && !pooled_check_gradient(run, reply, error)) ||
        !learnt_absorb(&method->learnt, run, member, reply, error)) {
        return false;
    }
    const uint32_t dimension = run->dimension;
    follower->objective = reply->loss + run_penalise(run, follower->z, NULL);
    if (follower->owes_gradient) {
        vector_copy(dimension, follower->z, follower->w);
        vector_copy(dimension, reply->gradient, follower->gradient);
        method->got_gradient = true;
    }
    vector_copy(dimension, follower->w, follower->g);
    vector_scale(dimension, method->learnt.errors[member->seat], follower->g);
    share_multiply_add(&method->learnt.shares[member->seat], follower->w, follower->g,
                       run->scratch);
    vector_subtract(dimension, follower->g, follower->gradient, follower->g);
    return true;
}

static bool absorb(void *state, struct run *run, const struct member *member,
                   const N3pc__Reply *reply, struct error *error)
{
    struct partial *method = state;
    return (method->phase == SAMPLE || pooled_absorb(&method->pooled, run, member, reply, error)) &&
           (method->phase == VERIFY || follow(method, run, member, reply, error));
}

static const struct collector COLLECTOR = {.compose = compose, .absorb = absorb};

static void ask(struct partial *method, struct run *run, enum phase phase)
{
    method->phase = phase;
    method->got_gradient = false;
    if (phase != SAMPLE) {
        pooled_start(&method->pooled, run,
                     (struct query){.depth = POOLED_GRADIENT, .place.probe = run->x});
    }
    run_ask(run, phase == SAMPLE ? EXCHANGE_SAMPLE : EXCHANGE_EVERYONE,
            (struct collection){&COLLECTOR, method});
}

static double *copy_model(struct partial *method, const struct run *run)
{
    return arena_copy(&method->storage, run->x, run->dimension, sizeof(double));
}

static void begin(void *state, struct run *run)
{
    struct partial *method = state;
    learnt_begin(&method->learnt, run);
    method->watch = (struct divergence_watch){0};
    method->verify_below = run->tolerance;
    arena_reset(&method->storage);
    method->previous = copy_model(method, run);
    method->followers = arena_zeroed(&method->storage, run->seats, sizeof *method->followers);
    for (uint32_t i = 0; i < run->member_count; i++) {
        method->followers[run->members[i].seat] = (struct follower){
            .z = copy_model(method, run),
            .w = copy_model(method, run),
            .gradient = arena_zeroed(&method->storage, run->dimension, sizeof(double)),
            .g = arena_zeroed(&method->storage, run->dimension, sizeof(double)),
            .owes_gradient = true,
        };
    }
    ask(method, run, START);
}

/* Returns whether the run stopped. */
static bool judge(struct partial *method, struct run *run)
{
    if (method->phase != SAMPLE) {
        pooled_penalise(&method->pooled, run, run->x);
        return safeguard_judge(&method->watch, run, &method->pooled);
    }
    double objective = 0;
    for (uint32_t i = 0; i < run->member_count; i++) {
        objective += run->members[i].weight * method->followers[run->members[i].seat].objective;
    }
    run_report(run, NAN, NAN);
    return divergence_seen(&method->watch, run, objective);
}

/* (H + l I + penalty) x - g: the gradient at x, as far as the server can tell. The paper's next
 * model, which solves for x, is one Newton step on it. */
static double *estimate_gradient(const struct partial *method, struct run *run, double error)
{
    double *gradient = arena_zeroed(run->scratch, run->dimension, sizeof *gradient);
    symmetric_multiply_add(run->dimension, method->learnt.mean, run->x, gradient);
    vector_add_scaled(run->dimension, error, run->x, gradient);
    run_penalise(run, run->x, gradient);
    for (uint32_t i = 0; i < run->member_count; i++) {
        const struct member *member = &run->members[i];
        vector_add_scaled(run->dimension, -member->weight, method->followers[member->seat].g,
                          gradient);
    }
    return gradient;
}

static void advance(void *state, struct run *run)
{
    struct partial *method = state;
    if (judge(method, run)) {
        return;
    }
    if (method->phase == VERIFY) {
        /* The estimate was too hopeful by a factor that is now known. */
        method->verify_below *= fmin(fmax(run->tolerance / run->gradient_norm, 0.01), 0.5);
        ask(method, run, SAMPLE);
        return;
    }

    const double error = learnt_mean_error(&method->learnt, run);
    const double *gradient = estimate_gradient(method, run, error);
    double *next = arena_take(run->scratch, run->dimension, sizeof *next);
    if (!step_solve(run, method->learnt.mean, error, gradient, next)) {
        return;
    }
    vector_add_scaled(run->dimension, 1, run->x, next);
    vector_copy(run->dimension, run->x, method->previous);
    run_move(run, next);

    method->verify_below = fmin(BAR_RECOVERY * method->verify_below, run->tolerance);
    const double norm = vector_norm(run->dimension, gradient);
    const bool looks_done = method->got_gradient && norm < method->verify_below;
    const bool must_conclude =
        safeguard_must_conclude(run, (double)NAN, method->got_gradient ? norm : (double)NAN);
    ask(method, run, looks_done || must_conclude ? VERIFY : SAMPLE);
}

const struct method METHOD_3PC_BC_PP = {
    .create = create,
    .destroy = destroy,
    .begin = begin,
    .advance = advance,
};
