#include "server/methods/auto/smoothing.h"

#include <math.h>

/* A step's squared length over sigma says how many kinks' widths it reaches across. The path starts
 * where Newton's method can cope, and goes on once the optimum is close. */
static const double FIRST_REACH = 10;
static const double CLOSE_REACH = 0.003;

static const double SHARPENING = 2;

/* The last round must be of the job's own loss, so that the result says where the model stands. */
static bool is_last_round(const struct run *run)
{
    return run->round + 1 >= run->job->max_rounds;
}

bool smoothing_begin(struct smoothing *smoothing, const struct run *run, double length)
{
    const double sigma = length * length / FIRST_REACH;
    if (run->job->loss.kind != LOSS_LOGSUMEXP || is_last_round(run) || !isfinite(sigma) ||
        sigma < SHARPENING * fmax(smoothing->first_sigma, run->job->loss.sigma)) {
        return false;
    }
    smoothing->sigma = sigma;
    smoothing->first_sigma = sigma;
    smoothing->last_sigma = 0;
    return true;
}

bool smoothing_is_due(const struct smoothing *smoothing, const struct run *run, double length)
{
    return smoothing->sigma > 0 &&
           (length * length < CLOSE_REACH * smoothing->sigma || is_last_round(run));
}

void smoothing_sharpen(struct smoothing *smoothing, const struct run *run, double *optimum)
{
    const double now = smoothing->sigma;
    const double goal = run->job->loss.sigma;
    const double next = fmax(now / SHARPENING, goal);
    const double ahead =
        smoothing->last_sigma > 0 ? (now - next) / (smoothing->last_sigma - now) : 0;
    for (uint32_t i = 0; i < run->dimension; i++) {
        const double drift = optimum[i] - smoothing->last_optimum[i];
        smoothing->last_optimum[i] = optimum[i];
        optimum[i] += ahead * drift;
    }
    smoothing->last_sigma = now;
    smoothing->sigma = next > goal && !is_last_round(run) ? next : 0;
}
