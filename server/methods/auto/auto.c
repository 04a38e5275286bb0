/* The method `auto`: Newton steps from rounded gradients and a few randomly rounded Hessians.
 *
 * A poll asks every member at a trial point. If the objective fell there, the trial becomes the
 * model; if not, the step is shortened. docs/auto.md explains the design. */
#include <math.h>
#include <stdlib.h>

#include "common/linalg/vector.h"
#include "server/method.h"
#include "server/methods/auto/chord.h"
#include "server/methods/auto/poll.h"

/* A step is at most this many times as long as the last one, as in a trust region. */
static const double MOST_GROWTH = 2;

/* A start from which Newton's step promises to take off more than this part of the objective is far
 * from the optimum, and 0 may well be a better one. */
static const double FAR_START = 0.25;

/* A step of which rounding in the gradient makes up more than this is not worth trying. */
static const double MOST_NOISE = 0.5;

/* Near an optimum, a Newton step leaves less than this of the gradient. */
static const double CLOSING_IN = 0.2;

static void *create(const struct run *run)
{
    const uint32_t dimension = run->dimension;
    const struct descent made = {
        .channel = channel_create(dimension),
        .curvature = curvature_create(dimension),
        .smoothing.last_optimum = memory_zeroed(dimension, sizeof(double)),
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
    free(descent->smoothing.last_optimum);
    free(descent->base.point);
    free(descent->base.gradient);
    free(descent->direction);
    free(descent);
}

static void begin(void *state, struct run *run)
{
    poll_open(state, run);
}

static bool is_zero(const struct run *run, const double *x)
{
    return vector_largest_magnitude(run->dimension, x) == 0;
}

static bool learn_hessian(struct descent *descent, const struct run *run)
{
    struct channel *channel = &descent->channel;
    double *noise = arena_take(run->scratch, run->dimension, sizeof *noise);
    for (uint32_t i = 0; i < run->dimension; i++) {
        noise[i] = descent->effort.noise_asked *
                   (descent->purpose == POLL_OPEN ? channel->squared_scales[i] / run->member_count
                                                  : channel->scales[i] * channel->scales[i]);
    }
    /* In a rolling poll, those who are there stand in for those who are not. */
    if (channel->heard < run->member_count) {
        vector_scale(triangle_size(run->dimension), 1 / channel->weight_heard, channel->hessian);
    }
    if (!curvature_learn(&descent->curvature, run, channel->hessian, noise)) {
        return false;
    }
    if (descent->purpose == POLL_OPEN) {
        curvature_set_out(&descent->curvature);
    }
    effort_note_hessian(&descent->effort, &descent->curvature);
    return true;
}

/* `is_close` says that the step that is left can be taken on trust. */
static void sharpen(struct descent *descent, struct run *run, bool is_close)
{
    double *target = arena_copy(run->scratch, descent->base.point, run->dimension, sizeof *target);
    if (is_close) {
        vector_add_scaled(run->dimension, 1, descent->direction, target);
    }
    smoothing_sharpen(&descent->smoothing, run, target);
    poll_smooth(descent, run, target);
}

/* All progress has ended. Rounding is to blame only close to the optimum. */
static void stop_stalled(const struct descent *descent, struct run *run)
{
    if (!goal_is_near(run, descent->base.objective, descent->length) &&
        descent->length > descent->goal.settled) {
        run_stop_stalled(run);
    } else if (run->job->has_tolerance) {
        run->at_floor = true;
        run_stop(run, STATUS_MAX_ROUNDS,
                 "rounding errors keep the gradient norm near %.1e, so --tol %g is out of reach; "
                 "raise --tol or leave it out, or centre and scale the columns",
                 descent->base.bound * run->gradient_growth, run->job->tolerance);
    } else if (descent->length <= descent->goal.settled) {
        run_stop(run, STATUS_CONVERGED, "%s", "");
    } else {
        run->at_floor = true;
        run_stop(run, STATUS_MAX_ROUNDS,
                 "rounding errors stop all progress short of the optimum, at a gradient norm of "
                 "%.1e; centre the columns, or raise --lambda",
                 descent->base.bound);
    }
}

/* Returns whether it has stopped the run, or the work at this level of smoothing. */
static bool stop_if_stalled(struct descent *descent, struct run *run)
{
    const struct poll_result *base = &descent->base;
    stall_note(&descent->stall, base->is_joint ? base->objective : (double)NAN,
               vector_norm(run->dimension, base->gradient), descent->length);
    if (descent->length > descent->goal.distance) {
        stall_note_length(&descent->stall, descent->length);
    }
    /* A poll that rolls sees the gradient only roughly, and may itself be what stalls. */
    if (descent->stall.polls > 1) {
        descent->may_roll = false;
    }
    if (stall_is_suspected(&descent->stall)) {
        effort_note_stall(&descent->effort);
    }
    /* The bound includes the floor, so the gradient itself is then under it. */
    const bool lost_in_data =
        descent->effort.exact && base->floor > descent->goal.norm && base->bound < 2 * base->floor;
    if (!(lost_in_data || stall_is_final(&descent->stall)) || !base->is_joint) {
        return false;
    }
    if (descent->smoothing.level > 0) {
        sharpen(descent, run, false);
        return true;
    }
    stop_stalled(descent, run);
    return true;
}

/* Returns whether it has started a poll at another level of smoothing. */
static bool change_level(struct descent *descent, struct run *run)
{
    struct smoothing *smoothing = &descent->smoothing;
    const struct poll_result *base = &descent->base;
    if (descent->purpose == POLL_OPEN && is_zero(run, base->point) &&
        smoothing_begin_if_separable(smoothing, run, &descent->curvature)) {
        poll_smooth(descent, run, base->point);
        return true;
    }
    const bool is_close = smoothing_is_close(smoothing, run, base, descent->length);
    if (is_close || smoothing_must_end(smoothing, run)) {
        sharpen(descent, run, is_close);
        return true;
    }
    return false;
}

/* `radius` bounds the length of the step. */
static void choose_next(struct descent *descent, struct run *run, double radius)
{
    const struct poll_result *base = &descent->base;
    if (!vector_is_finite(run->dimension, descent->direction) || !isfinite(descent->length)) {
        run_stop(run, STATUS_DIVERGED, "the Newton step overflows; scale the columns");
        return;
    }
    if (change_level(descent, run)) {
        return;
    }
    if (stop_if_stalled(descent, run)) {
        return;
    }
    /* A loss that is never negative cannot fall below 0. */
    const double promise = descent->length * descent->length / 2;
    const bool has_room = run->job->loss.family->never_negative && base->objective > 0;
    const double room = has_room ? base->objective : (double)INFINITY;
    descent->fraction = fmin(1, fmin(radius / descent->length, room / promise));
    descent->rejections = 0;

    const double noise = curvature_gradient_error(&descent->curvature, descent->channel.variance);
    if (descent->purpose == POLL_OPEN && promise > FAR_START * room && !is_zero(run, base->point)) {
        poll_origin(descent, run);
    } else if (noise > MOST_NOISE * descent->length && base->is_joint) {
        poll_revise(descent, run, noise);
    } else {
        poll_step(descent, run);
    }
}

static bool norm_is_in_reach(const struct run *run, const struct poll_result *result)
{
    return run->job->has_tolerance || result->floor < run_wanted_norm(run);
}

/* Brings the curvature up to date with an accepted step. Returns false on an overflow. */
static bool learn(struct descent *descent, const struct run *run, const struct chord *chord)
{
    const struct run view = smoothing_view(&descent->smoothing, run);
    if (descent->effort.noise_asked > 0) {
        return learn_hessian(descent, &view);
    }
    effort_note_no_hessian(&descent->effort);
    if (descent->purpose == POLL_STEP) {
        chord_teach(chord, &view, &descent->curvature.secants);
    }
    return true;
}

/* Makes a result the base, with the goal and the Newton step that go with it. */
static void rebase(struct descent *descent, const struct run *run, const struct poll_result *result)
{
    struct poll_result *base = &descent->base;
    vector_copy(run->dimension, result->point, base->point);
    vector_copy(run->dimension, result->gradient, base->gradient);
    base->objective = result->objective;
    base->is_joint = result->is_joint;
    base->bound = result->bound;
    base->floor = result->floor;
    const struct terrain terrain = {base->objective, descent->curvature.loss_diagonal,
                                    descent->curvature.own, norm_is_in_reach(run, base)};
    descent->goal = goal_find(run, &terrain);
    descent->length = curvature_step(&descent->curvature, base->gradient, descent->direction);
}

/* Where a loss has no minimum, the steps gain next to nothing and yet do not close in, while the
 * curvature dies away. Further steps would be made of rounding, and could spoil the model. The
 * curvature of a far outlier dies too, but then the other rows make the gains grow. */
static bool is_running_off(const struct descent *descent, const struct run *run,
                           const struct chord *chord)
{
    return run_can_separate(run) && descent->purpose == POLL_STEP &&
           -chord->rise < descent->last_gain && descent->effort.rate > CLOSING_IN &&
           curvature_has_vanished(&descent->curvature) &&
           goal_is_near(run, chord->to->objective, sqrt(fabs(chord->rise)));
}

static void accept(struct descent *descent, struct run *run, const struct chord *chord)
{
    const struct poll_result *result = chord->to;
    double *move = arena_take(run->scratch, run->dimension, sizeof *move);
    vector_subtract(run->dimension, result->point, run->x, move);
    if (!is_zero(run, move)) {
        run_move(run, result->point);
    }
    const bool is_true = result->is_joint && descent->smoothing.level == 0;
    const double objective = is_true ? result->objective : (double)NAN;
    if (!learn(descent, run, chord)) {
        run_report(run, objective, result->bound);
        run_stop(run, STATUS_DIVERGED, "the Hessian overflows; scale the columns");
        return;
    }
    const double radius = descent->purpose == POLL_STEP
                              ? MOST_GROWTH * descent->fraction * descent->length
                              : (double)INFINITY;
    rebase(descent, run, result);
    const double distance =
        descent->length + curvature_gradient_error(&descent->curvature, descent->channel.variance);
    if (run_conclude(run, objective, result->bound,
                     goal_is_met(descent->goal, result->bound, distance))) {
        return;
    }
    if (!is_running_off(descent, run, chord)) {
        descent->last_gain = descent->purpose == POLL_STEP ? fabs(chord->rise) : descent->last_gain;
        choose_next(descent, run, radius);
    } else if (run->job->loss.variant->has_plateau) {
        run_stop_stalled(run);
    } else {
        stop_stalled(descent, run);
    }
}

static void shorten(struct descent *descent, struct run *run)
{
    /* Halving suits the kink of a logistic loss, and ever deeper cuts an exponential wall. */
    descent->fraction = ldexp(descent->fraction, -++descent->rejections);
    effort_note_rate(&descent->effort, 1);
    if (!stop_if_stalled(descent, run)) {
        poll_step(descent, run);
    }
}

static void judge_step(struct descent *descent, struct run *run, const struct chord *chord)
{
    const struct poll_result *trial = chord->to;
    double *unused = arena_take(run->scratch, run->dimension, sizeof *unused);
    const double distance = curvature_step(&descent->curvature, trial->gradient, unused);
    const double rate = distance / descent->length;
    /* This close to the optimum, rounding in the objective may hide any fall. */
    const bool closes_in = trial->is_joint && isfinite(trial->objective) &&
                           distance < fmin(descent->goal.settled, descent->length / 2);
    const bool descends = isfinite(trial->objective) && chord_descends(chord);
    if (goal_is_met(descent->goal, trial->bound, distance) || closes_in ||
        (descends && (rate < 1 || !descent->rolling))) {
        effort_note_rate(&descent->effort, rate);
        accept(descent, run, chord);
    } else if (descent->rolling || !descent->base.is_joint) {
        poll_stop_rolling(descent, run);
    } else if (smoothing_begin_if_kinked(&descent->smoothing, run, descent->length)) {
        poll_smooth(descent, run, descent->base.point);
    } else {
        shorten(descent, run);
    }
}

static void restart_from_zero(struct descent *descent, struct run *run)
{
    if (is_zero(run, run->x)) {
        run_stop(run, STATUS_DIVERGED,
                 "the loss or its derivatives overflow even at 0; scale the columns");
        return;
    }
    run_report(run, run->objective, run->gradient_norm);
    run_move(run, arena_zeroed(run->scratch, run->dimension, sizeof(double)));
    poll_open(descent, run);
}

/* Adds to a result's bound what the channel cannot know of. */
static void allow_for_floor(struct descent *descent, const struct run *run,
                            struct poll_result *result)
{
    result->floor = floor_of_data(run, descent->channel.hessian, result);
    const double plain = floor_factor_of_plain_sums(run) * result->floor;
    result->bound += descent->channel.grains.precise ? result->floor : plain;
    if (norm_is_in_reach(run, result)) {
        effort_note_sum_error(&descent->effort, run, plain, result->bound);
    }
}

static void advance(void *state, struct run *run)
{
    struct descent *descent = state;
    if (poll_go_on(descent, run)) {
        return;
    }
    const struct run view = smoothing_view(&descent->smoothing, run);
    struct poll_result result = channel_read(&descent->channel, &view);
    if (descent->smoothing.level > 0) {
        result.bound = (double)NAN; /* it is of another problem */
    }
    allow_for_floor(descent, run, &result);
    const struct chord chord = chord_between(&descent->base, &result, run);
    if (descent->purpose == POLL_STEP) {
        judge_step(descent, run, &chord);
    } else if (descent->purpose == POLL_ORIGIN && !(chord.rise < 0)) {
        poll_step(descent, run);
    } else if (descent->purpose == POLL_ORIGIN || !isfinite(result.objective)) {
        restart_from_zero(descent, run);
    } else {
        accept(descent, run, &chord);
    }
}

const struct method METHOD_AUTO_NEWTON = {
    .create = create,
    .destroy = destroy,
    .begin = begin,
    .advance = advance,
    .judges_precisely = true,
};
