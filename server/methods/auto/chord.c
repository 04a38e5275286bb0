#include "server/methods/auto/chord.h"

#include <math.h>

#include "common/linalg/vector.h"

/* The usual constants of the two tests: the part of the slope by which the objective must fall, and
 * that by which the far end's slope may point uphill. */
static const double ARMIJO = 1e-4;
static const double UPHILL = 0.8;

/* A rise of this part of the objective may be rounding, where margins cancel. */
static const double OBJECTIVE_NOISE = 1e-9;

/* Below this part of the objective, a change of slope is too small to fit a cubic to. */
static const double SHORT_STEP = 1e-4;

/* A cubic is a poor guide far from the mean curvature, so its ratio to that is kept within these.
 */
static const double LEAST_LEAN = 0.3;
static const double MOST_LEAN = 2;

struct chord chord_between(const struct poll_result *from, const struct poll_result *to,
                           const struct run *run)
{
    double *step = arena_take(run->scratch, run->dimension, sizeof *step);
    vector_subtract(run->dimension, to->point, from->point, step);
    return (struct chord){
        .from = from,
        .to = to,
        .step = step,
        .rise = to->objective - from->objective,
        .first_slope = vector_dot(run->dimension, from->gradient, step),
        .last_slope = vector_dot(run->dimension, to->gradient, step),
    };
}

/* Armijo's test or, where rounding may hide the fall, Hager and Zhang's test of the slopes. */
bool chord_descends(const struct chord *chord)
{
    /* A result that is not joint is off by about as much as the next step gains. */
    const bool joint = chord->from->is_joint && chord->to->is_joint;
    const double doubt =
        OBJECTIVE_NOISE * fabs(chord->from->objective) - (joint ? 0 : 4 * chord->first_slope);
    return chord->rise <= ARMIJO * fmin(chord->first_slope, 0) ||
           (chord->rise <= doubt && chord->last_slope <= -UPHILL * chord->first_slope);
}

/* A secant gives the mean curvature along the step. The cubic through both ends gives that at its
 * end, where the next step starts. Only the loss's part of it varies. */
static void lean_to_end(const struct chord *chord, const struct run *run, double *change)
{
    const double mean =
        chord->last_slope - chord->first_slope - 2 * run_penalise(run, chord->step, NULL);
    const double growth = 3 * (chord->first_slope + chord->last_slope) - 6 * chord->rise;
    const double ratio = fmin(fmax(1 + growth / mean, LEAST_LEAN), MOST_LEAN);
    for (uint32_t i = 0; i < run->dimension; i++) {
        change[i] = ratio * change[i] + (1 - ratio) * run->penalty[i] * chord->step[i];
    }
}

void chord_teach(const struct chord *chord, const struct run *run, struct secants *secants)
{
    double *change = arena_take(run->scratch, run->dimension, sizeof *change);
    vector_subtract(run->dimension, chord->to->gradient, chord->from->gradient, change);
    /* Over a short step the curvature stays as it is, and the cubic would fit only noise. */
    if (chord->from->is_joint && chord->to->is_joint &&
        chord->last_slope - chord->first_slope > SHORT_STEP * fabs(chord->to->objective)) {
        lean_to_end(chord, run, change);
    }
    secants_add(secants, chord->step, change);
}
