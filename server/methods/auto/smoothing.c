#include "server/methods/auto/smoothing.h"

#include <math.h>

/* A step's squared length over sigma says how many kinks it reaches across. The path starts where
 * Newton's method can cope, and goes on once the optimum is close. */
static const double FIRST_REACH = 10;
static const double CLOSE_REACH = 0.003;

/* The first lambda, as a part of the largest curvature. Down to here Newton's steps cope. */
static const double FIRST_PENALTY = 1e-9;

static bool varies_sigma(const struct run *run)
{
    return run->job->loss.sigma > 0;
}

static double own_level(const struct run *run)
{
    return varies_sigma(run) ? run->job->loss.sigma : run->lambda;
}

/* As far as the optimum can be foreseen from the last two, to within a Newton step or so. */
static double ratio_of_levels(const struct run *run)
{
    return varies_sigma(run) ? 2 : 10;
}

/* The optimum is close to a linear function of this. */
static double position(const struct run *run, double level)
{
    return varies_sigma(run) ? level : log(level);
}

/* The last round must be of the job's own problem, so that the result says where it stands. */
static bool is_last_round(const struct run *run)
{
    return run->round + 1 >= run->job->max_rounds;
}

static bool begin(struct smoothing *smoothing, const struct run *run, double level)
{
    const double highest = fmax(smoothing->first_level, own_level(run));
    if (is_last_round(run) || !isfinite(level) || level < ratio_of_levels(run) * highest) {
        return false;
    }
    smoothing->level = level;
    smoothing->first_level = level;
    smoothing->last_level = 0;
    return true;
}

/* With up to two rows a coefficient, even random labels are separable (Cover, 1965). */
bool smoothing_begin_if_separable(struct smoothing *smoothing, const struct run *run,
                                  const struct curvature *curvature)
{
    if (schema_classes(run->schema) == 0 || !run->job->is_penalised ||
        run->rows > 2 * (uint64_t)run->dimension) {
        return false;
    }
    double largest = 0;
    for (uint32_t i = 0; i < run->dimension; i++) {
        largest = fmax(largest, curvature_diagonal(curvature, i));
    }
    return begin(smoothing, run, FIRST_PENALTY * largest);
}

bool smoothing_begin_if_kinked(struct smoothing *smoothing, const struct run *run, double length)
{
    return varies_sigma(run) && begin(smoothing, run, length * length / FIRST_REACH);
}

double smoothing_sigma(const struct smoothing *smoothing, const struct run *run)
{
    return varies_sigma(run) ? smoothing->level : 0;
}

struct run smoothing_view(const struct smoothing *smoothing, const struct run *run)
{
    struct run view = *run;
    if (smoothing->level > 0 && !varies_sigma(run)) {
        view.lambda = smoothing->level;
        view.penalty = arena_take(run->scratch, run->dimension, sizeof *view.penalty);
        for (uint32_t i = 0; i < run->dimension; i++) {
            view.penalty[i] = run->penalty[i] > 0 ? view.lambda : 0;
        }
    }
    return view;
}

bool smoothing_must_end(const struct smoothing *smoothing, const struct run *run)
{
    return smoothing->level > 0 && is_last_round(run);
}

/* The logarithm of a separable problem's objective is much like a logsumexp with a sigma of 1. */
bool smoothing_is_close(const struct smoothing *smoothing, const struct run *run,
                        const struct poll_result *base, double length)
{
    const double sigma = varies_sigma(run) ? smoothing->level : base->objective;
    return smoothing->level > 0 && length * length < CLOSE_REACH * sigma;
}

void smoothing_sharpen(struct smoothing *smoothing, const struct run *run, double *optimum)
{
    const double next = fmax(smoothing->level / ratio_of_levels(run), own_level(run));
    const double now = position(run, smoothing->level);
    double ahead = 0;
    if (smoothing->last_level > 0) {
        ahead = (now - position(run, next)) / (position(run, smoothing->last_level) - now);
    }
    for (uint32_t i = 0; i < run->dimension; i++) {
        const double drift = optimum[i] - smoothing->last_optimum[i];
        smoothing->last_optimum[i] = optimum[i];
        optimum[i] += ahead * drift;
    }
    smoothing->last_level = smoothing->level;
    smoothing->level = next > own_level(run) && !is_last_round(run) ? next : 0;
}
