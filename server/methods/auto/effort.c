#include "server/methods/auto/effort.h"

#include <math.h>

#include "common/linalg/vector.h"

enum {
    /* Up to here a fine Hessian costs about one packet, which is less than an exchange is worth. */
    SMALL_DIMENSION = 24,
    /* So many Hessians each serve two steps or more. */
    THRIFTY_HESSIANS = 5,
};

/* Finer than this, a Hessian's noise no longer saves a step. */
static const double EXACT_NOISE = 1e-4;

/* The part of the error that each rounding may add to what the Hessian leaves. */
static const double ROUNDING_SHARE = 0.3;

/* The first Hessian only has to point the way, and is soon out of date. */
static const double FIRST_NOISE = 10;

/* The rate that roundings allow for until the steps or the Hessian promise a better one. */
static const double MODEST_RATE = 0.15;

/* A Hessian is worth its bytes if the end is more than so many steps away at the present rate. Once
 * Hessians are exact, exchanges count for more than bytes. */
static const double THRIFTY_HORIZON = 10;
static const double EXACT_HORIZON = 2;

/* The opening gradient, relative to each member's own. From 0 that has only to point the way. Any
 * other start may be near the optimum, where the members' gradients all but cancel. */
static const double COARSE_OPENING = 0.1;
static const double FINE_OPENING = 1e-9;

/* The least scale of an opening poll, relative to the root of the Hessian's diagonal. It caps what
 * a small penalty can make that Hessian cost; if it hid too much, the next one is exact. */
static const double THRIFTY_LEAST_SCALE = 0.05;
static const double EXACT_LEAST_SCALE = 1e-4;

/* It falls fast over the few Hessians that most data needs, and then slowly. */
static double noise_of_next_hessian(const struct effort *effort)
{
    const double square = (effort->hessians + 1.0) * (effort->hessians + 1.0);
    return effort->exact ? EXACT_NOISE : fmax(FIRST_NOISE / (square * square), EXACT_NOISE);
}

/* Random rounding adds a variance of grain^2 / 6 to an entry from each member, and a random matrix
 * stretches a vector by the root of its order times its entries' deviation. */
static double hessian_grain(const struct effort *effort, const struct run *run)
{
    return effort->noise_asked / sqrt((double)run->dimension * run->member_count / 6);
}

struct grains effort_open(struct effort *effort, const struct run *run)
{
    /* Without a penalty nothing bounds how small a curvature the noise could hide. */
    const bool exact = !run->job->is_penalised || run->dimension <= SMALL_DIMENSION;
    *effort = (struct effort){.exact = exact, .rate = (double)NAN};
    effort->noise_asked = noise_of_next_hessian(effort);
    const bool from_zero = vector_largest_magnitude(run->dimension, run->x) == 0;
    return (struct grains){
        .gradient = from_zero && !exact ? COARSE_OPENING : FINE_OPENING,
        .hessian = hessian_grain(effort, run),
        .least_scale = exact ? EXACT_LEAST_SCALE : THRIFTY_LEAST_SCALE,
    };
}

void effort_note_hessian(struct effort *effort, const struct curvature *curvature)
{
    effort->noise = effort->noise_asked;
    effort->hessians++;
    effort->is_current = true;
    /* Noise that hides the least curvature would set the pace, however many Hessians came. */
    effort->exact |= curvature->unresolved;
}

/* Only exact Hessians can tell rounding's floor from a poor direction. */
void effort_note_stall(struct effort *effort)
{
    effort->exact = true;
}

/* Following a path takes true Newton steps, and the last level's rate says nothing of this one. */
void effort_note_new_level(struct effort *effort)
{
    effort->exact = true;
    effort->rate = (double)NAN;
}

void effort_note_no_hessian(struct effort *effort)
{
    effort->is_current = false;
}

void effort_note_rate(struct effort *effort, double rate)
{
    effort->rate = rate;
}

/* Precise sums take several times as long. So they wait until the error would take up much of the
 * tolerance, and the gradient is within a step or two of it. */
void effort_note_sum_error(struct effort *effort, const struct run *run, double error, double bound)
{
    effort->precise |= error > run_wanted_norm(run) / 4 && bound < 1e6 * error;
}

/* Whether the goal is met once the gradient has shrunk by this factor. */
static bool is_enough(double factor, struct outlook outlook)
{
    return goal_is_met(outlook.goal, factor * outlook.gradient_norm, factor * outlook.distance);
}

void effort_choose(struct effort *effort, struct outlook outlook)
{
    const double horizon = effort->exact ? EXACT_HORIZON : THRIFTY_HORIZON;
    const bool slow = !is_enough(pow(effort->rate, horizon), outlook);
    const bool thrifty = !effort->exact && effort->hessians < THRIFTY_HESSIANS;
    const bool wanted = slow && !(thrifty && effort->is_current);
    effort->noise_asked = wanted ? noise_of_next_hessian(effort) : 0;
}

/* The best that the step to come can be expected to do. */
static double hoped_rate(const struct effort *effort)
{
    return fmax(fmin(fmin(effort->rate, effort->noise), MODEST_RATE), EXACT_NOISE);
}

bool effort_near_end(const struct effort *effort, struct outlook outlook)
{
    return is_enough(hoped_rate(effort) / 2, outlook);
}

struct grains effort_grains(const struct effort *effort, const struct run *run,
                            const struct curvature *curvature, const double *scales,
                            struct outlook outlook)
{
    /* The variances at a grain of 1. */
    double *of_point = arena_take(run->scratch, run->dimension, sizeof *of_point);
    double *of_gradient = arena_take(run->scratch, run->dimension, sizeof *of_gradient);
    for (uint32_t i = 0; i < run->dimension; i++) {
        of_point[i] = 1 / (scales[i] * scales[i]) / 12;
        of_gradient[i] = run->member_count * scales[i] * scales[i] / 12;
    }
    /* The step's rounding competes with the error that this step leaves, and the gradient's with
     * the error that the next one does. */
    const double rate = hoped_rate(effort);
    const double next_rate = effort->noise_asked > 0 ? fmin(rate, effort->noise_asked) : rate;
    const double allowed = rate * outlook.length;
    struct grains grains = {
        .move = ROUNDING_SHARE * allowed / curvature_point_error(curvature, of_point),
        .gradient =
            ROUNDING_SHARE * allowed * next_rate / curvature_gradient_error(curvature, of_gradient),
        .hessian = hessian_grain(effort, run),
        .precise = effort->precise,
    };
    /* At this grain, rounding takes up a quarter of the goal, in the norm and in the distance. */
    const double proof =
        fmin(outlook.goal.norm / 2 / (run->member_count * vector_norm(run->dimension, scales)),
             outlook.goal.distance / 4 / curvature_gradient_error(curvature, of_gradient));
    if (effort_near_end(effort, outlook)) {
        grains.gradient = fmin(grains.gradient, proof);
    }
    return grains;
}
