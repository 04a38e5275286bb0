#include "server/methods/auto/sweep.h"

#include <math.h>

#include "common/linalg/vector.h"

static bool samples(const struct run *run)
{
    return run->sample_size < run->member_count;
}

static void ask_wave(struct run *run)
{
    if (samples(run)) {
        run_ask_in_turn(run);
    } else {
        run_ask_everyone(run);
    }
}

void sweep_open(struct descent *descent, struct run *run)
{
    descent->stall = stall_start();
    descent->smoothing = (struct smoothing){.last_optimum = descent->smoothing.last_optimum};
    descent->errand = ERRAND_OPEN;
    descent->waves_left = 1;
    descent->may_roll = samples(run);
    descent->rolling = false;
    channel_open(&descent->channel, run, effort_open(&descent->effort, run));
    run_ask_everyone(run);
}

/* The roundings are made to suit a step of this length. */
static void start(struct descent *descent, struct run *run, enum errand errand, double length)
{
    struct channel *channel = &descent->channel;
    const struct outlook outlook = {vector_norm(run->dimension, descent->base.gradient), length,
                                    descent->length, descent->goal};
    effort_choose(&descent->effort, outlook);
    if (descent->effort.noise_asked > 0 || descent->errand == ERRAND_OPEN) {
        double *scales = arena_take(run->scratch, run->dimension, sizeof *scales);
        curvature_scales(&descent->curvature, scales);
        channel_set_scales(channel, scales);
    }
    struct precision precision =
        effort_precision(&descent->effort, run, &descent->curvature, channel->scales, outlook);
    precision.sigma = smoothing_sigma(&descent->smoothing, run);
    channel_start_sweep(channel, precision);
    descent->errand = errand;
    descent->waves_left = (run->member_count + run->sample_size - 1) / run->sample_size;
    /* A rolling sweep cannot prove convergence, and uses up a round with each wave. */
    descent->rolling = descent->may_roll && errand == ERRAND_STEP &&
                       !effort_near_end(&descent->effort, outlook) &&
                       run->round + descent->waves_left < run->job->max_rounds / 2;
    ask_wave(run);
}

void sweep_step(struct descent *descent, struct run *run)
{
    double *step = arena_copy(run->scratch, descent->direction, run->dimension, sizeof *step);
    double *target = arena_copy(run->scratch, descent->base.point, run->dimension, sizeof *target);
    vector_scale(run->dimension, descent->fraction, step);
    start(descent, run, ERRAND_STEP, descent->fraction * descent->length);
    if (descent->effort.exact && descent->stall.unseen && descent->stall.sweeps > 0) {
        floor_add_with_care(&descent->curvature, run, descent->base.point, step, target);
        channel_aim_exactly(&descent->channel, target);
    } else {
        vector_add_scaled(run->dimension, 1, step, target);
        channel_aim(&descent->channel, target, run->scratch);
    }
}

void sweep_revise(struct descent *descent, struct run *run, double gradient_error)
{
    start(descent, run, ERRAND_REVISE, fmax(descent->length, gradient_error / 100));
}

void sweep_origin(struct descent *descent, struct run *run)
{
    start(descent, run, ERRAND_ORIGIN, descent->length);
    channel_aim(&descent->channel, arena_zeroed(run->scratch, run->dimension, sizeof(double)),
                run->scratch);
}

void sweep_smooth(struct descent *descent, struct run *run, const double *target)
{
    descent->stall = stall_start();
    descent->may_roll = false;
    descent->effort.exact = true;
    descent->effort.rate = (double)NAN;
    start(descent, run, ERRAND_SMOOTH, descent->length);
    channel_aim(&descent->channel, target, run->scratch);
}

void sweep_stop_rolling(struct descent *descent, struct run *run)
{
    descent->may_roll = false;
    start(descent, run, ERRAND_REVISE, descent->length);
    channel_aim(&descent->channel, descent->base.point, run->scratch);
}

/* The pooled Hessian carries each member's last gradient from its own point to the mean of the
 * points. Where the members' Hessians differ much, that goes astray. */
static void roll(struct descent *descent, struct run *run)
{
    const struct sweep_reading reading = channel_read(&descent->channel, run);
    double *target = arena_take(run->scratch, run->dimension, sizeof *target);
    if (!(curvature_step(&descent->curvature, reading.gradient, target) < 2 * descent->length)) {
        sweep_stop_rolling(descent, run);
        return;
    }
    run_move(run, descent->channel.point);
    if (run_conclude(run, (double)NAN, (double)NAN, false)) {
        return;
    }
    vector_scale(run->dimension, descent->fraction, target);
    vector_add_scaled(run->dimension, 1, reading.point, target);
    channel_aim(&descent->channel, target, run->scratch);
    ask_wave(run);
}

bool sweep_go_on(struct descent *descent, struct run *run)
{
    const struct channel *channel = &descent->channel;
    descent->waves_left -= descent->waves_left > 0;
    if (channel->overflow || channel->heard == run->member_count ||
        (descent->rolling && descent->waves_left == 0 && channel->heard > 0)) {
        return false;
    }
    if (descent->waves_left == 0) {
        run_ask_everyone(run); /* and so wait for those who were away */
    } else if (descent->rolling) {
        roll(descent, run);
    } else {
        ask_wave(run);
    }
    return true;
}
