/* Newton-3PC-BC: the paper's Algorithm 2. The clients hold z, a compressed copy of the model x,
 * and report their gradients there when the server's coin says so; w is the last such z.
 *
 * On a skip the paper estimates the gradient at z as g = M (z - w) + grad F(w), and steps to
 * z - M^-1 g with the same matrix M. That is w - M^-1 grad F(w), so every step here starts from w,
 * and rounding has no product and solve to come between. */
#include <math.h>
#include <stdlib.h>

#include "common/linalg/vector.h"
#include "server/method.h"
#include "server/methods/downlink.h"
#include "server/methods/learnt.h"
#include "server/methods/safeguard.h"
#include "server/methods/step.h"
#include "server/sums/pooled.h"

enum phase {
    START,   /* z = x */
    FOLLOW,  /* z moves toward x */
    CONCLUDE /* the rounds are used up or have stalled, and x itself is probed */
};

struct bidirectional {
    enum phase phase;
    struct pooled pooled; /* its gradient is that at w, and outlasts a skip */
    struct learnt learnt;
    struct divergence_watch watch;
    double *z;
    double *w;
    struct update update; /* of z in this exchange, made in `storage` */
    struct arena storage;
};

static void *create(const struct run *run)
{
    struct bidirectional *method = memory_zeroed(1, sizeof *method);
    method->z = memory_zeroed(run->dimension, sizeof(double));
    method->w = memory_zeroed(run->dimension, sizeof(double));
    return method;
}

static void destroy(void *state)
{
    struct bidirectional *method = state;
    pooled_free(&method->pooled);
    learnt_free(&method->learnt);
    free(method->z);
    free(method->w);
    arena_free(&method->storage);
    free(method);
}

static void compose(void *state, struct run *run, const struct member *member,
                    N3pc__Request *request)
{
    const struct bidirectional *method = state;
    pooled_compose(&method->pooled, run, member, request);
    if (method->phase != CONCLUDE) {
        learnt_ask(run, request);
    }
    if (method->phase == FOLLOW) {
        downlink_attach(run, &method->update, request);
    }
}

static bool absorb(void *state, struct run *run, const struct member *member,
                   const N3pc__Reply *reply, struct error *error)
{
    struct bidirectional *method = state;
    return pooled_absorb(&method->pooled, run, member, reply, error) &&
           (method->phase == CONCLUDE || learnt_absorb(&method->learnt, run, member, reply, error));
}

static const struct collector COLLECTOR = {.compose = compose, .absorb = absorb};

static void ask(struct bidirectional *method, struct run *run, enum phase phase, bool for_gradients)
{
    const struct query query = {
        .depth = for_gradients ? POOLED_GRADIENT : POOLED_LOSS,
        .place.point = phase == START ? method->z : NULL,
        .place.probe = phase == CONCLUDE ? run->x : NULL,
    };
    method->phase = phase;
    pooled_start(&method->pooled, run, query);
    run_ask(run, EXCHANGE_EVERYONE, (struct collection){&COLLECTOR, method});
}

static void begin(void *state, struct run *run)
{
    struct bidirectional *method = state;
    learnt_begin(&method->learnt, run);
    method->watch = (struct divergence_watch){0};
    vector_copy(run->dimension, run->x, method->z);
    ask(method, run, START, true);
}

/* Returns whether the run stopped. */
static bool judge(struct bidirectional *method, struct run *run)
{
    pooled_penalise(&method->pooled, run, method->phase == CONCLUDE ? run->x : method->z);
    if (method->phase != FOLLOW) {
        return safeguard_judge(&method->watch, run, &method->pooled);
    }
    if (isfinite(method->pooled.loss) && method->pooled.query.depth == POOLED_GRADIENT) {
        const double norm = vector_norm(run->dimension, method->pooled.gradient);
        if (norm <= run->tolerance) {
            /* Every member has just reported at z, so z is the model to save. */
            vector_copy(run->dimension, method->z, run->x);
            return run_judge(run, method->pooled.loss, norm);
        }
    }
    run_report(run, NAN, NAN);
    return divergence_seen(&method->watch, run, method->pooled.loss);
}

static void advance(void *state, struct run *run)
{
    struct bidirectional *method = state;
    if (judge(method, run)) {
        return;
    }
    if (method->pooled.query.depth == POOLED_GRADIENT) {
        vector_copy(run->dimension, method->z, method->w);
    }

    double *next = arena_take(run->scratch, run->dimension, sizeof *next);
    if (!step_solve(run, method->learnt.mean, learnt_mean_error(&method->learnt, run),
                    method->pooled.gradient, next)) {
        return;
    }
    vector_add_scaled(run->dimension, 1, method->w, next);
    const double *previous = arena_copy(run->scratch, run->x, run->dimension, sizeof *previous);
    run_move(run, next);

    if (safeguard_must_conclude(run, method->pooled.loss,
                                vector_norm(run->dimension, method->pooled.gradient))) {
        ask(method, run, CONCLUDE, true);
        return;
    }
    arena_reset(&method->storage);
    method->update = downlink_send(run, previous, method->z, &method->storage);
    ask(method, run, FOLLOW, random_coin(&run->random, run->job->gradient_probability));
}

const struct method METHOD_3PC_BC = {
    .create = create,
    .destroy = destroy,
    .begin = begin,
    .advance = advance,
};
