#include "server/methods/auto/poll.h"

#include <math.h>

#include "common/linalg/vector.h"

/* A coefficient far out in a tail has no curvature, but has it again a little way back. So it is
 * rounded no more coarsely than this, in the scale that it had at the start. */
static const double COARSEST_MOVE = 0.1;

static bool samples(const struct run *run)
{
    return run->sample_size < run->member_count;
}

static void ask(struct descent *descent, struct run *run)
{
    channel_ask(&descent->channel, run, samples(run) ? EXCHANGE_IN_TURN : EXCHANGE_EVERYONE);
}

void poll_open(struct descent *descent, struct run *run)
{
    descent->stall = stall_start();
    descent->smoothing = (struct smoothing){.last_optimum = descent->smoothing.last_optimum};
    descent->purpose = POLL_OPEN;
    descent->exchanges_left = 1;
    descent->may_roll = samples(run);
    descent->rolling = false;
    channel_open(&descent->channel, run, effort_open(&descent->effort, run));
    channel_ask(&descent->channel, run, EXCHANGE_EVERYONE);
}

/* The roundings are made to suit a step of this length. */
static void start(struct descent *descent, struct run *run, enum poll_purpose purpose,
                  double length)
{
    struct channel *channel = &descent->channel;
    const struct outlook outlook = {vector_norm(run->dimension, descent->base.gradient), length,
                                    descent->length, descent->goal};
    effort_choose(&descent->effort, outlook);
    if (descent->effort.noise_asked > 0 || descent->purpose == POLL_OPEN) {
        double *scales = arena_take(run->scratch, run->dimension, sizeof *scales);
        curvature_scales(&descent->curvature, scales);
        channel_set_scales(channel, scales);
    }
    struct grains grains =
        effort_grains(&descent->effort, run, &descent->curvature, channel->scales, outlook);
    if (!run->job->is_penalised) {
        const double size = goal_size_of_loss(run, descent->base.objective);
        grains.move =
            fmin(grains.move,
                 COARSEST_MOVE * size * curvature_least_part(&descent->curvature, channel->scales));
    }
    grains.sigma = smoothing_sigma(&descent->smoothing, run);
    channel_start_poll(channel, grains);
    descent->purpose = purpose;
    descent->exchanges_left = (run->member_count + run->sample_size - 1) / run->sample_size;
    /* A rolling poll cannot prove convergence, and uses up a round with each exchange. */
    descent->rolling = descent->may_roll && purpose == POLL_STEP &&
                       !effort_near_end(&descent->effort, outlook) &&
                       run->round + descent->exchanges_left < run->job->max_rounds / 2;
    ask(descent, run);
}

void poll_step(struct descent *descent, struct run *run)
{
    double *step = arena_copy(run->scratch, descent->direction, run->dimension, sizeof *step);
    double *target = arena_copy(run->scratch, descent->base.point, run->dimension, sizeof *target);
    vector_scale(run->dimension, descent->fraction, step);
    start(descent, run, POLL_STEP, descent->fraction * descent->length);
    if (descent->effort.exact && descent->stall.unseen && descent->stall.polls > 0) {
        floor_add_with_care(&descent->curvature, run, descent->base.point, step, target);
        channel_aim_exactly(&descent->channel, target);
    } else {
        vector_add_scaled(run->dimension, 1, step, target);
        channel_aim(&descent->channel, target, run->scratch);
    }
}

/* A gradient that is lost in its rounding may be far smaller than that, hence the hundredth. */
void poll_revise(struct descent *descent, struct run *run, double gradient_error)
{
    start(descent, run, POLL_REVISE, fmax(descent->length, gradient_error / 100));
}

void poll_origin(struct descent *descent, struct run *run)
{
    start(descent, run, POLL_ORIGIN, descent->length);
    channel_aim(&descent->channel, arena_zeroed(run->scratch, run->dimension, sizeof(double)),
                run->scratch);
}

void poll_smooth(struct descent *descent, struct run *run, const double *target)
{
    descent->stall = stall_start();
    descent->may_roll = false;
    effort_note_new_level(&descent->effort);
    start(descent, run, POLL_SMOOTH, descent->length);
    channel_aim(&descent->channel, target, run->scratch);
}

void poll_stop_rolling(struct descent *descent, struct run *run)
{
    descent->may_roll = false;
    start(descent, run, POLL_REVISE, descent->length);
    channel_aim(&descent->channel, descent->base.point, run->scratch);
}

/* The pooled Hessian carries each member's last gradient from its own point to the mean of the
 * points. Where the members' Hessians differ much, that goes astray. */
static void roll(struct descent *descent, struct run *run)
{
    const struct poll_result result = channel_read(&descent->channel, run);
    double *target = arena_take(run->scratch, run->dimension, sizeof *target);
    if (!(curvature_step(&descent->curvature, result.gradient, target) < 2 * descent->length)) {
        poll_stop_rolling(descent, run);
        return;
    }
    run_move(run, descent->channel.point);
    if (run_conclude(run, (double)NAN, (double)NAN, false)) {
        return;
    }
    vector_scale(run->dimension, descent->fraction, target);
    vector_add_scaled(run->dimension, 1, result.point, target);
    channel_aim(&descent->channel, target, run->scratch);
    ask(descent, run);
}

bool poll_go_on(struct descent *descent, struct run *run)
{
    const struct channel *channel = &descent->channel;
    descent->exchanges_left -= descent->exchanges_left > 0;
    if (channel->overflow || channel->heard == run->member_count ||
        (descent->rolling && descent->exchanges_left == 0 && channel->heard > 0)) {
        return false;
    }
    if (descent->exchanges_left == 0) {
        /* This waits for those who were away. */
        channel_ask(&descent->channel, run, EXCHANGE_EVERYONE);
    } else if (descent->rolling) {
        roll(descent, run);
    } else {
        ask(descent, run);
    }
    return true;
}
