/* The method `auto`: Newton steps from rounded gradients and a few randomly rounded Hessians.
 *
 * A sweep asks every member at a trial point. If the objective fell there, the trial becomes the
 * model; if not, the step is shortened. With --participation a sweep takes several waves, and
 * rolls: each wave's replies correct the point that the next wave is asked at. */
#include <math.h>
#include <stdlib.h>

#include "common/linalg/vector.h"
#include "server/method.h"
#include "server/methods/auto/channel.h"
#include "server/methods/auto/curvature.h"
#include "server/methods/auto/effort.h"

/* What the sweep under way is for. */
enum errand {
    ERRAND_OPEN,   /* the first look at the model */
    ERRAND_STEP,   /* a trial step */
    ERRAND_REVISE, /* a better look at the model */
    ERRAND_ORIGIN, /* whether 0 would be a better start */
};

/* Sweeps without progress after which the method turns exact, calls it the floor if the objective
 * can no longer show the steps, and gives up in any case. */
enum {
    IDLE_EXACT = 3,
    IDLE_FLOOR = 6,
    IDLE_LIMIT = 16
};

/* A change of the objective by less than this part may be rounding. */
static const double OBJECTIVE_NOISE = 1e-9;

struct descent {
    struct channel channel;
    struct curvature curvature;
    struct effort effort;

    struct reading base; /* at the last point accepted */
    double *direction;
    double length;   /* of the direction, in the Hessian's norm */
    double fraction; /* of it that is being tried */
    int rejections;  /* since the base */

    enum errand errand;
    uint32_t waves_left;
    bool may_roll;
    bool rolling;

    double best_objective;
    double best_norm;
    uint32_t idle;
};

static void *create(const struct run *run)
{
    const uint32_t dimension = run->dimension;
    const struct descent made = {
        .channel = channel_create(dimension),
        .curvature = curvature_create(dimension),
        .base.point = memory_zeroed(dimension, sizeof(double)),
        .base.gradient = memory_zeroed(dimension, sizeof(double)),
        .direction = memory_zeroed(dimension, sizeof(double)),
    };
    return memory_copy(&made, 1, sizeof made);
}

static void destroy(void *state)
{
    struct descent *descent = state;
    channel_free(&descent->channel);
    curvature_free(&descent->curvature);
    free(descent->base.point);
    free(descent->base.gradient);
    free(descent->direction);
    free(descent);
}

static void begin(void *state, struct run *run)
{
    struct descent *descent = state;
    descent->errand = ERRAND_OPEN;
    descent->fraction = 1;
    descent->waves_left = 1;
    descent->may_roll = run->sample_size < run->member_count;
    descent->rolling = false;
    descent->best_objective = (double)INFINITY;
    descent->best_norm = (double)INFINITY;
    descent->idle = 0;
    channel_open(&descent->channel, run, effort_open(&descent->effort, run));
    run_ask_everyone(run);
}

static void compose(void *state, struct run *run, const struct member *member,
                    N3pc__Request *request)
{
    channel_compose(&((struct descent *)state)->channel, run, member, request);
}

static bool absorb(void *state, struct run *run, const struct member *member,
                   const N3pc__Reply *reply, struct error *error)
{
    return channel_absorb(&((struct descent *)state)->channel, run, member, reply, error);
}

static void ask_wave(struct run *run)
{
    if (run->sample_size < run->member_count) {
        run_ask_in_turn(run);
    } else {
        run_ask_everyone(run);
    }
}

static void start_sweep(struct descent *descent, struct run *run, enum errand errand, double length)
{
    struct channel *channel = &descent->channel;
    const struct outlook outlook = {vector_norm(run->dimension, descent->base.gradient), length};
    effort_choose(&descent->effort, run, outlook);
    if (descent->effort.noise_asked > 0 || descent->errand == ERRAND_OPEN) {
        double *scales = arena_take(run->scratch, run->dimension, sizeof *scales);
        curvature_scales(&descent->curvature, run, scales);
        channel_set_scales(channel, scales);
    }
    channel_start_sweep(channel, effort_precision(&descent->effort, run, &descent->curvature,
                                                  channel->scales, outlook));
    descent->errand = errand;
    descent->waves_left = (run->member_count + run->sample_size - 1) / run->sample_size;
    /* A rolling sweep proves nothing, and uses up a round with each wave. */
    descent->rolling = descent->may_roll && errand == ERRAND_STEP &&
                       !effort_near_end(&descent->effort, run, outlook) &&
                       run->round + descent->waves_left < run->job->max_rounds / 2;
    ask_wave(run);
}

static void try_step(struct descent *descent, struct run *run)
{
    double *target = arena_copy(run->scratch, descent->base.point, run->dimension, sizeof *target);
    vector_add_scaled(run->dimension, descent->fraction, descent->direction, target);
    start_sweep(descent, run, ERRAND_STEP, descent->fraction * descent->length);
    channel_aim(&descent->channel, target, run->scratch);
}

/* Members' Hessians differ, and where they differ much a rolling sweep goes astray. */
static void stop_rolling(struct descent *descent, struct run *run)
{
    descent->may_roll = false;
    start_sweep(descent, run, ERRAND_REVISE, descent->length);
    channel_aim(&descent->channel, descent->base.point, run->scratch);
}

static void roll(struct descent *descent, struct run *run)
{
    const struct reading reading = channel_read(&descent->channel, run);
    double *target = arena_take(run->scratch, run->dimension, sizeof *target);
    if (!(curvature_step(&descent->curvature, reading.gradient, target) < 2 * descent->length)) {
        stop_rolling(descent, run);
        return;
    }
    run_move(run, descent->channel.point);
    if (run_judge(run, (double)NAN, (double)NAN)) {
        return;
    }
    vector_scale(run->dimension, descent->fraction, target);
    vector_add_scaled(run->dimension, 1, reading.point, target);
    channel_aim(&descent->channel, target, run->scratch);
    ask_wave(run);
}

/* The line from the base to a trial. */
struct chord {
    double *step;
    double rise; /* of the objective */
    double first_slope;
    double last_slope;
};

static struct chord chord_to(const struct descent *descent, const struct run *run,
                             const struct reading *trial)
{
    double *step = arena_take(run->scratch, run->dimension, sizeof *step);
    vector_subtract(run->dimension, trial->point, descent->base.point, step);
    return (struct chord){
        .step = step,
        .rise = trial->objective - descent->base.objective,
        .first_slope = vector_dot(run->dimension, descent->base.gradient, step),
        .last_slope = vector_dot(run->dimension, trial->gradient, step),
    };
}

/* Armijo's test or, where rounding hides the fall, Hager and Zhang's test of the slopes. */
static bool descends(const struct chord *chord, double objective)
{
    return chord->rise <= 1e-4 * fmin(chord->first_slope, 0) ||
           (chord->rise <= OBJECTIVE_NOISE * fabs(objective) &&
            chord->last_slope <= -0.8 * chord->first_slope);
}

static void learn_from_step(struct descent *descent, const struct run *run,
                            const struct reading *trial, const struct chord *chord)
{
    const uint32_t dimension = run->dimension;
    double *change = arena_take(run->scratch, dimension, sizeof *change);
    vector_subtract(dimension, trial->gradient, descent->base.gradient, change);
    const double bend = chord->last_slope - chord->first_slope;
    const bool long_step = bend > 1e-4 * fabs(trial->objective);
    if (long_step && !isnan(trial->bound) && !isnan(descent->base.bound)) {
        /* A secant gives the mean curvature along the step. The cubic through both ends gives that
         * at its end, which is where the next step starts. The penalty's is constant. */
        const double of_data = bend - 2 * run_penalise(run, chord->step, NULL);
        const double growth = 3 * (chord->first_slope + chord->last_slope) - 6 * chord->rise;
        const double ratio = fmin(fmax(1 + growth / of_data, 0.3), 2);
        for (uint32_t i = 0; i < dimension; i++) {
            change[i] = ratio * change[i] + (1 - ratio) * run->penalty[i] * chord->step[i];
        }
    }
    curvature_correct(&descent->curvature, run, chord->step, change, long_step);
}

static bool learn_hessian(struct descent *descent, const struct run *run)
{
    struct channel *channel = &descent->channel;
    struct effort *effort = &descent->effort;
    effort->noise = effort->noise_asked;
    effort->hessians++;
    double *noise = arena_take(run->scratch, run->dimension, sizeof *noise);
    for (uint32_t i = 0; i < run->dimension; i++) {
        noise[i] = effort->noise * (descent->errand == ERRAND_OPEN
                                        ? channel->squared_scales[i] / run->member_count
                                        : channel->scales[i] * channel->scales[i]);
    }
    /* In a rolling sweep, those who are there stand in for those who are not. */
    if (channel->heard < run->member_count) {
        vector_scale(triangle_size(run->dimension), 1 / channel->weight_heard, channel->hessian);
    }
    if (!curvature_learn(&descent->curvature, run, channel->hessian, noise)) {
        return false;
    }
    if (descent->curvature.ill_conditioned) {
        effort_raise(effort, CARE_EXACT);
    }
    return true;
}

/* Returns whether it has stopped the run. */
static bool stop_if_stalled(struct descent *descent, struct run *run)
{
    const double norm = vector_norm(run->dimension, descent->base.gradient);
    const double objective = descent->base.objective;
    const bool fell =
        objective + 1e-3 * OBJECTIVE_NOISE * fabs(objective) < descent->best_objective;
    const bool shrank = norm > 0 && norm < 0.7 * descent->best_norm;
    descent->best_objective = fell ? objective : descent->best_objective;
    descent->best_norm = shrank ? norm : descent->best_norm;
    descent->idle = fell || shrank ? 0 : descent->idle + 1;
    if (descent->idle >= IDLE_EXACT) {
        effort_raise(&descent->effort, CARE_EXACT);
    }

    const bool unseen = descent->length * descent->length <= OBJECTIVE_NOISE * fabs(objective);
    if (descent->idle < (unseen ? IDLE_FLOOR : IDLE_LIMIT) || isnan(descent->base.bound)) {
        return false;
    }
    run->at_floor = true;
    run_stop(run, STATUS_MAX_ROUNDS,
             "rounding errors keep the gradient norm near %.1e, so --tol %g is out of reach; "
             "raise --tol, or centre and scale the columns",
             descent->base.bound, run->job->tolerance);
    return true;
}

static void choose_next(struct descent *descent, struct run *run)
{
    const struct reading *base = &descent->base;
    descent->length = curvature_step(&descent->curvature, base->gradient, descent->direction);
    if (!vector_is_finite(run->dimension, descent->direction) || !isfinite(descent->length)) {
        run_stop(run, STATUS_DIVERGED, "the Newton step overflows; scale the columns");
        return;
    }
    if (stop_if_stalled(descent, run)) {
        return;
    }
    /* A loss that is never negative cannot fall by more than it is. */
    const double promise = descent->length * descent->length / 2;
    const double room = loss_is_row_mean(run->job->loss.kind) ? base->objective : (double)INFINITY;
    descent->fraction = fmin(fmin(4 * descent->fraction, 1), room > 0 ? room / promise : 1);
    descent->rejections = 0;

    const double noise = curvature_gradient_error(&descent->curvature, descent->channel.variance);
    if (descent->errand == ERRAND_OPEN && promise > room / 4 &&
        vector_largest_magnitude(run->dimension, base->point) > 0) {
        start_sweep(descent, run, ERRAND_ORIGIN, descent->length);
        channel_aim(&descent->channel, arena_zeroed(run->scratch, run->dimension, sizeof(double)),
                    run->scratch);
    } else if (noise > descent->length / 2 && !isnan(base->bound)) {
        start_sweep(descent, run, ERRAND_REVISE, fmax(descent->length, noise / 100));
    } else if (descent->may_roll && (descent->effort.rate > 0.8 || descent->idle > 1)) {
        descent->may_roll = false;
        try_step(descent, run);
    } else {
        try_step(descent, run);
    }
}

static void accept(struct descent *descent, struct run *run, const struct reading *reading,
                   const struct chord *chord)
{
    double *moved = arena_take(run->scratch, run->dimension, sizeof *moved);
    vector_subtract(run->dimension, reading->point, run->x, moved);
    if (vector_largest_magnitude(run->dimension, moved) > 0) {
        run_move(run, reading->point);
    }
    if (run_judge(run, isnan(reading->bound) ? (double)NAN : reading->objective, reading->bound)) {
        return;
    }

    if (descent->errand == ERRAND_STEP) {
        descent->effort.rate =
            curvature_step(&descent->curvature, reading->gradient, moved) / descent->length;
    }
    descent->effort.fresh = descent->effort.noise_asked > 0;
    if (descent->effort.fresh) {
        if (!learn_hessian(descent, run)) {
            run_stop(run, STATUS_DIVERGED, "the Hessian overflows; scale the columns");
            return;
        }
    } else if (descent->errand == ERRAND_STEP) {
        learn_from_step(descent, run, reading, chord);
    }
    vector_copy(run->dimension, reading->point, descent->base.point);
    vector_copy(run->dimension, reading->gradient, descent->base.gradient);
    descent->base.objective = reading->objective;
    descent->base.bound = reading->bound;
    choose_next(descent, run);
}

static void reject(struct descent *descent, struct run *run)
{
    if (descent->rolling || isnan(descent->base.bound)) {
        stop_rolling(descent, run);
    } else if (!stop_if_stalled(descent, run)) {
        /* Halving suits the kink of a logistic loss, and faster cuts an exponential wall. */
        descent->fraction = ldexp(descent->fraction, -++descent->rejections);
        descent->effort.rate = 1;
        effort_raise(&descent->effort, CARE_EAGER);
        try_step(descent, run);
    }
}

static void restart_from_zero(struct descent *descent, struct run *run)
{
    if (vector_largest_magnitude(run->dimension, run->x) == 0) {
        run_stop(run, STATUS_DIVERGED, "the loss overflows even at 0; scale the columns");
        return;
    }
    run_report(run, run->objective, run->gradient_norm);
    run_move(run, arena_zeroed(run->scratch, run->dimension, sizeof(double)));
    begin(descent, run);
}

static void end_sweep(struct descent *descent, struct run *run)
{
    const struct reading reading = channel_read(&descent->channel, run);
    const struct chord chord = chord_to(descent, run, &reading);
    const bool finite = isfinite(reading.objective);
    if (descent->errand == ERRAND_STEP) {
        if (finite &&
            (descends(&chord, reading.objective) || reading.bound <= run->job->tolerance)) {
            accept(descent, run, &reading, &chord);
        } else {
            reject(descent, run);
        }
    } else if (descent->errand == ERRAND_ORIGIN) {
        if (chord.rise < 0) {
            restart_from_zero(descent, run);
        } else {
            try_step(descent, run);
        }
    } else if (finite) {
        accept(descent, run, &reading, &chord);
    } else {
        restart_from_zero(descent, run);
    }
}

static void advance(void *state, struct run *run)
{
    struct descent *descent = state;
    const bool complete = descent->channel.overflow || descent->channel.heard == run->member_count;
    descent->waves_left -= descent->waves_left > 0;
    if (complete || (descent->rolling && descent->waves_left == 0 && descent->channel.heard > 0)) {
        end_sweep(descent, run);
    } else if (descent->waves_left == 0) {
        run_ask_everyone(run);
    } else if (descent->rolling) {
        roll(descent, run);
    } else {
        ask_wave(run);
    }
}

const struct method METHOD_AUTO = {
    .create = create,
    .destroy = destroy,
    .begin = begin,
    .compose = compose,
    .absorb = absorb,
    .advance = advance,
    .entropy_coded = true,
};
