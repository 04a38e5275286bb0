#include "server/sums/masked_poll.h"

#include <math.h>

#include "common/compress/rounding.h"

#define PART(name) N3PC__WINDOW__PART__##name

/* How much larger than the last one a gradient or a diagonal may come out without a second ask. A
 * step that fails raises the gradient by about the factor by which it overshot. */
static const double GRADIENT_GROWTH = 16;
static const double DIAGONAL_GROWTH = 256;

/* The first diagonal, relative to the penalty. It covers a lambda of 1e-9 on standard columns. */
static const double FIRST_DIAGONAL = 0x1p30;

/* The diagonal sets the width of every other entry, so its own rounding must hide little. */
static const double DIAGONAL_FINENESS = 16;

/* A row's gradient is about the root of twice its loss, and their mean is some way below that. */
static const double FIRST_GRADIENT = 0.1;

static double *take_vector(struct masked_poll *poll, const struct run *run)
{
    return arena_take(&poll->storage, run->dimension, sizeof(double));
}

static const double *last_diagonal(const struct masked_poll *poll)
{
    return poll->masked.histories[PART(HESSIAN_DIAGONAL)].last;
}

static double unit_of_gradient(const struct masked_poll *poll, const struct run *run, uint32_t j)
{
    return sqrt(last_diagonal(poll)[j] + run->penalty[j]);
}

static struct rounding round_diagonal(struct masked_poll *poll, const struct run *run)
{
    double *squares = take_vector(poll, run);
    double *bounds = take_vector(poll, run);
    for (uint32_t j = 0; j < run->dimension; j++) {
        squares[j] = poll->scales[j] * poll->scales[j];
        if (!poll->is_measuring) {
            bounds[j] = DIAGONAL_GROWTH * last_diagonal(poll)[j];
        } else {
            bounds[j] = run->penalty[j] > 0 ? FIRST_DIAGONAL * run->penalty[j] : (double)INFINITY;
        }
    }
    return (struct rounding){poll->grains.hessian / DIAGONAL_FINENESS / run->member_count, squares,
                             bounds, NULL};
}

/* Near the optimum the loss's gradient is minus the penalty's. */
static struct rounding round_gradient(struct masked_poll *poll, const struct run *run)
{
    double *bounds = take_vector(poll, run);
    double *centres = take_vector(poll, run);
    for (uint32_t j = 0; j < run->dimension; j++) {
        bounds[j] = GRADIENT_GROWTH * poll->residual * unit_of_gradient(poll, run, j);
        centres[j] = -run->penalty[j] * poll->point[j];
    }
    return (struct rounding){poll->gradient_grain, poll->scales, bounds, centres};
}

struct wanted {
    struct part_orders orders;
    struct rounding roundings[PART_COUNT];
};

static void want_diagonal(struct masked_poll *poll, const struct run *run, struct wanted *wanted)
{
    wanted->orders.of[PART(LOSS)] = 1;
    if (poll->grains.hessian != 0) {
        wanted->orders.of[PART(HESSIAN_DIAGONAL)] = run->dimension;
        wanted->roundings[PART(HESSIAN_DIAGONAL)] = round_diagonal(poll, run);
    }
}

static void want_the_rest(struct masked_poll *poll, const struct run *run, struct wanted *wanted)
{
    wanted->orders.of[PART(GRADIENT)] = run->dimension;
    wanted->roundings[PART(GRADIENT)] = round_gradient(poll, run);
    if (poll->grains.hessian != 0) {
        wanted->orders.of[PART(HESSIAN_REST)] = run->dimension;
        wanted->roundings[PART(HESSIAN_REST)] =
            (struct rounding){.grain = poll->grains.hessian, .scales = poll->scales};
    }
}

void masked_poll_start(struct masked_poll *poll, const struct run *run, struct grains grains,
                       const double *point, const double *scales)
{
    arena_reset(&poll->storage);
    poll->scales = arena_copy(&poll->storage, scales, run->dimension, sizeof *scales);
    poll->gradient_grain = grains.gradient;
    poll->grains = grains;
    poll->is_measuring = grains.least_scale != 0;
    poll->point = point;
    struct wanted wanted = {0};
    want_diagonal(poll, run, &wanted);
    if (!poll->is_measuring) {
        want_the_rest(poll, run, &wanted);
    }
    masked_start(&poll->masked, run, wanted.orders, wanted.roundings);
}

static void open_with_measures(struct masked_poll *poll, const struct run *run)
{
    for (uint32_t j = 0; j < run->dimension; j++) {
        poll->scales[j] =
            fmax(poll->scales[j], poll->grains.least_scale * sqrt(last_diagonal(poll)[j]));
    }
    scales_round(run->dimension, poll->scales);
    const double loss = poll->masked.parts.values[PART(LOSS)][0];
    poll->residual =
        sqrt(2 * (fabs(loss) + run_penalise(run, poll->point, NULL)) + run->job->loss.sigma);
    poll->gradient_grain *= FIRST_GRADIENT * poll->residual / run->member_count;
    poll->is_measuring = false;
    struct wanted wanted = {0};
    want_the_rest(poll, run, &wanted);
    masked_continue(&poll->masked, run, wanted.orders, wanted.roundings);
}

static void note_residual(struct masked_poll *poll, const struct run *run)
{
    const double *gradient = poll->masked.parts.values[PART(GRADIENT)];
    poll->residual = 0;
    for (uint32_t j = 0; j < run->dimension; j++) {
        const double entry = fabs(gradient[j] + run->penalty[j] * poll->point[j]) +
                             poll->gradient_grain * poll->scales[j];
        if (gradient[j] != 0) {
            poll->residual = fmax(poll->residual, entry / unit_of_gradient(poll, run, j));
        }
    }
}

enum collected masked_poll_finish(struct masked_poll *poll, const struct run *run)
{
    const enum collected collected = masked_finish(&poll->masked, run);
    if (collected != COLLECTED || poll->masked.overflow) {
        return collected;
    }
    if (poll->is_measuring) {
        open_with_measures(poll, run);
        return COLLECTED_IN_PART;
    }
    note_residual(poll, run);
    return COLLECTED;
}

void masked_poll_free(struct masked_poll *poll)
{
    masked_free(&poll->masked);
    arena_free(&poll->storage);
}
