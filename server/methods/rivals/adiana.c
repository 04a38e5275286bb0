/* ADIANA (Li, Kovalev, Qian and Richtárik, 2020): accelerated gradient descent on compressed
 * differences from shifts, with the step sizes of their Theorem 4.
 *
 * The server has only an estimate of the gradient, and that at another point than the model. It
 * asks for the true one when the estimate suggests that the run has converged or diverged. */
#include <math.h>
#include <stdlib.h>

#include "common/compress/piece.h"
#include "common/linalg/momentum.h"
#include "common/linalg/vector.h"
#include "server/methods/rivals/rival.h"
#include "server/methods/rivals/task_mean.h"
#include "server/methods/safeguard.h"

enum {
    SMOOTHNESS,
    CONVEXITY
};

/* After a check, the estimate must shrink or grow by these factors to call for another. */
static const double SHRUNK = 0.5;
static const double GROWN = 1e3;

struct adiana {
    enum {
        MEASURING,
        STARTING,
        DESCENDING,
        CHECKING
    } phase;
    struct task_mean curvature;
    struct pooled pooled;
    N3pc__Momentum message;
    N3pc__Task task;
    struct momentum momentum;
    double chance;     /* of heads */
    double *shift;     /* the mean of the members' */
    double *estimate;  /* of the gradient at momentum.x, while it is collected */
    double *direction; /* the last whole estimate, with the penalty */
    double checked_norm;
    struct divergence_watch watch;
};

static void *create(const struct run *run)
{
    const struct adiana made = {
        .task = N3PC__TASK__INIT,
        .shift = memory_zeroed(run->dimension, sizeof(double)),
        .estimate = memory_zeroed(run->dimension, sizeof(double)),
        .direction = memory_zeroed(run->dimension, sizeof(double)),
    };
    struct adiana *adiana = memory_copy(&made, 1, sizeof made);
    adiana->task.kind_case = N3PC__TASK__KIND_MOMENTUM;
    adiana->task.momentum = &adiana->message;
    return adiana;
}

static void destroy(void *state)
{
    struct adiana *adiana = state;
    task_mean_free(&adiana->curvature);
    pooled_free(&adiana->pooled);
    momentum_free(&adiana->momentum);
    free(adiana->shift);
    free(adiana->estimate);
    free(adiana->direction);
    free(adiana);
}

static void compose(void *state, struct run *run, const struct member *member,
                    N3pc__Request *request)
{
    struct adiana *adiana = state;
    pooled_compose(&adiana->pooled, run, member, request);
    adiana->message.compressor =
        adiana->phase == STARTING ? compressor_encode(&run->job->compressor, run->scratch) : NULL;
    request->task = &adiana->task;
}

static bool absorb(void *state, struct run *run, const struct member *member,
                   const N3pc__Reply *reply, struct error *error)
{
    struct adiana *adiana = state;
    const struct space space = space_of_vector(run->dimension);
    struct update change;
    struct update anchor_change;
    if (!update_decode(reply->change, reply->n_change, &space, run->scratch, &change, error) ||
        !update_decode(reply->anchor_change, reply->n_anchor_change, &space, run->scratch,
                       &anchor_change, error)) {
        return false;
    }
    const double rate = compressor_learning_rate(&run->job->compressor, &space);
    update_apply(&change, &space, member->weight, adiana->estimate);
    update_apply(&anchor_change, &space, member->weight * rate, adiana->shift);
    return pooled_absorb(&adiana->pooled, run, member, reply, error);
}

static void ask(struct adiana *adiana, struct run *run, struct query query)
{
    static const struct collector COLLECTOR = {.compose = compose, .absorb = absorb};
    vector_copy(run->dimension, adiana->shift, adiana->estimate);
    pooled_start(&adiana->pooled, run, query);
    run_ask(run, EXCHANGE_EVERYONE, (struct collection){&COLLECTOR, adiana});
}

/* The theorem's n, which divides the variance of a mean. */
static double effective_members(const struct run *run)
{
    double squares = 0;
    for (uint32_t i = 0; i < run->member_count; i++) {
        squares += run->members[i].weight * run->members[i].weight;
    }
    return 1 / squares;
}

static struct momentum_rule choose_rule(const struct run *run, double smoothness, double *chance)
{
    const struct space space = space_of_vector(run->dimension);
    const double omega = compressor_variance(&run->job->compressor, &space);
    const double given = run->job->parameters[CONVEXITY];
    const double mu = given > 0 ? given : run->lambda;
    const double n = effective_members(run);
    struct momentum_rule rule = {.eta = 1 / (2 * smoothness)};
    *chance = 1;
    if (omega > 0) {
        *chance = fmin(1, fmax(1, sqrt(n / (32 * omega)) - 1) / (2 * (1 + omega)));
        const double spread = 2 * *chance * (omega + 1) + 1;
        rule.eta = fmin(rule.eta, n / (64 * omega * spread * spread * smoothness));
    }
    rule.theta = fmin(0.25, sqrt(rule.eta * mu / *chance));
    rule.gamma = rule.eta / (2 * (rule.theta + rule.eta * mu));
    rule.beta = 1 - rule.gamma * mu;
    return rule;
}

/* The shifts start at the true gradients, so that a restart near the optimum loses nothing. */
static void start(struct adiana *adiana, struct run *run, double smoothness, struct place place)
{
    const struct momentum_rule rule = choose_rule(run, smoothness, &adiana->chance);
    if (!isfinite(rule.eta + rule.gamma)) {
        run_stop(run, STATUS_DIVERGED, "the objective has no curvature to set a step size by");
        return;
    }
    run->headway.period = 0.1 / rule.theta; /* momentum swings for about 1 / theta rounds */
    momentum_start(&adiana->momentum, rule, run->dimension, run->x);
    n3pc__momentum__init(&adiana->message);
    adiana->message.eta = rule.eta;
    adiana->message.theta = rule.theta;
    adiana->message.gamma = rule.gamma;
    adiana->message.beta = rule.beta;
    adiana->phase = STARTING;
    ask(adiana, run, (struct query){.depth = POOLED_GRADIENT, .place = place});
}

static void begin(void *state, struct run *run)
{
    struct adiana *adiana = state;
    const struct place place = {.point = run->x};
    adiana->watch = (struct divergence_watch){0};
    if (run->job->parameters[SMOOTHNESS] > 0) {
        start(adiana, run, run->job->parameters[SMOOTHNESS], place);
        return;
    }
    N3pc__Task task = N3PC__TASK__INIT;
    task.kind_case = N3PC__TASK__KIND_SMOOTHNESS;
    task.smoothness = true;
    adiana->phase = MEASURING;
    task_mean_ask(&adiana->curvature, run, place, task, 1);
}

static void descend(struct adiana *adiana, struct run *run)
{
    adiana->phase = DESCENDING;
    ask(adiana, run, (struct query){.depth = POOLED_LOSS});
}

/* Moves the model by `direction`, which the next message then carries. */
static void move(struct adiana *adiana, struct run *run)
{
    vector_copy(run->dimension, adiana->estimate, adiana->direction);
    run_penalise(run, adiana->momentum.x, adiana->direction);
    n3pc__momentum__init(&adiana->message);
    adiana->message.gradient = adiana->direction;
    adiana->message.n_gradient = run->dimension;
    adiana->message.heads = random_coin(&run->random, adiana->chance);
    momentum_advance(&adiana->momentum, adiana->direction, adiana->message.heads != 0);
    run_move(run, adiana->momentum.y);
}

/* Returns whether the run stopped. */
static bool judge(struct adiana *adiana, struct run *run)
{
    pooled_penalise(&adiana->pooled, run, run->x);
    return safeguard_judge(&adiana->watch, run, &adiana->pooled);
}

/* The model that this moves to is reported by the call that follows. */
static void step(struct adiana *adiana, struct run *run)
{
    move(adiana, run);
    const double norm = vector_norm(run->dimension, adiana->direction);
    if (!isfinite(adiana->pooled.loss + norm + vector_norm(run->dimension, run->x))) {
        divergence_seen(&adiana->watch, run, (double)INFINITY);
    } else if (safeguard_must_conclude(run, adiana->pooled.loss, norm) ||
               norm > GROWN * adiana->checked_norm ||
               norm <= fmin(run->tolerance, SHRUNK * adiana->checked_norm)) {
        adiana->checked_norm = norm;
        adiana->phase = CHECKING;
        pooled_ask(&adiana->pooled, run,
                   (struct query){.depth = POOLED_GRADIENT, .place.probe = run->x});
    } else {
        descend(adiana, run);
    }
}

static void advance(void *state, struct run *run)
{
    struct adiana *adiana = state;
    switch (adiana->phase) {
    case MEASURING:
        if (!task_mean_failed(&adiana->curvature, run)) {
            start(adiana, run, adiana->curvature.values[0] + run->lambda, (struct place){0});
        }
        break;
    case STARTING:
        vector_copy(run->dimension, adiana->pooled.gradient, adiana->shift);
        vector_copy(run->dimension, adiana->shift, adiana->estimate);
        if (!judge(adiana, run)) {
            adiana->checked_norm = run->gradient_norm;
            step(adiana, run);
        }
        break;
    case DESCENDING:
        run_report(run, (double)NAN, (double)NAN);
        step(adiana, run);
        break;
    case CHECKING:
        if (!judge(adiana, run)) {
            descend(adiana, run);
        }
        break;
    }
}

static bool check(const struct job *job, struct error *error)
{
    return job->lambda != 0 || job->parameters[CONVEXITY] > 0 ||
           error_set(error, ERROR_INPUT,
                     "without a penalty, adiana needs the least curvature, as in adiana:mu=0.001");
}

const struct rival RIVAL_ADIANA = {
    .method = {.create = create, .destroy = destroy, .begin = begin, .advance = advance},
    .parameters = {[SMOOTHNESS] = {"L", 0, INFINITY}, [CONVEXITY] = {"mu", 0, INFINITY}},
    .compressor = "dither",
    .check = check,
};
