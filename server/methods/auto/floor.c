#include "server/methods/auto/floor.h"

#include <float.h>
#include <math.h>

#include "common/linalg/space.h"
#include "common/linalg/symmetric.h"

enum {
    /* A line search may take long, but only while its steps show in the objective. */
    UNSEEN_POLLS = 6,
    SEEN_POLLS = 16,
    /* Each one leaves an error as fine as the last bit of the coefficient that it moved. */
    COMPENSATIONS = 3,
};

/* Progress is a fall of the objective by this part of it, which is well above its rounding, or a
 * gradient this much smaller, which rounding alone seldom gives twice running. */
static const double NOTABLE_FALL = 1e-9;
static const double NOTABLE_SHRINKING = 0.7;

/* A step that promises less than this part of the objective cannot be seen in it. */
static const double UNSEEN_FALL = 1e-12;

/* A double is off by a fifth of an epsilon, as a root mean square. That shifts a row's margin by as
 * much of the size of its addends, which may cancel, and its share of the gradient by as much of
 * its slope, whose square is near twice the loss. The Hessian's diagonal gives both the size of the
 * addends and the effect on the gradient. The rows' errors are independent. */
double floor_of_data(const struct run *run, const double *hessian, const struct poll_result *result)
{
    double squares = 2 * fmax(result->objective, 0);
    double rows = (double)run->rows;
    if (run->job->loss.sigma > 0) {
        /* A few rows may carry a site's whole weight. Their margins are about as large as the
         * loss, and the Hessian does not show what they have in common. */
        const double loss = result->objective - run_penalise(run, result->point, NULL);
        squares = loss * loss / run->job->loss.sigma;
        rows = fmin(rows, run->member_count + (double)run->dimension);
    }
    double trace = 0;
    for (uint32_t i = 0; i < run->dimension; i++) {
        const double entry = fabs(hessian[triangle_position(run->dimension, i, i)]);
        squares += entry * result->point[i] * result->point[i];
        trace += entry;
    }
    return DBL_EPSILON / 5 * sqrt(squares) * sqrt(trace / rows);
}

/* Three standard deviations. Each addend of a margin adds an error, and one that rows share, such
 * as the intercept, may add the same to them all. */
double floor_factor_of_plain_sums(const struct run *run)
{
    return 3 * sqrt((double)run->rows + run->dimension / 10.0);
}

/* Changes the one entry of `sum` that best makes up for what was `lost` in rounding them all. */
static void compensate(const struct curvature *curvature, const struct run *run, double *sum,
                       double *lost)
{
    const uint32_t dimension = curvature->dimension;
    double *effect = arena_zeroed(run->scratch, dimension, sizeof *effect);
    symmetric_multiply_add(dimension, curvature->hessian, lost, effect);
    uint32_t best = 0;
    double best_change = 0;
    double best_gain = 0;
    for (uint32_t i = 0; i < dimension; i++) {
        const double entry = curvature_diagonal(curvature, i);
        const double change = (sum[i] + effect[i] / entry) - sum[i];
        const double gain = change * (2 * effect[i] - change * entry);
        if (gain > best_gain) {
            best = i;
            best_change = change;
            best_gain = gain;
        }
    }
    sum[best] += best_change;
    lost[best] -= best_change;
}

/* With columns far from centred, the last bit of a large coefficient shifts every margin alike,
 * and so the gradient by much. A small coefficient has finer bits, and can shift them back. */
void floor_add_with_care(const struct curvature *curvature, const struct run *run, const double *x,
                         const double *step, double *sum)
{
    double *lost = arena_take(run->scratch, curvature->dimension, sizeof *lost);
    for (uint32_t i = 0; i < curvature->dimension; i++) {
        sum[i] = x[i] + step[i];
        lost[i] = step[i] - (sum[i] - x[i]);
    }
    for (int i = 0; i < COMPENSATIONS; i++) {
        compensate(curvature, run, sum, lost);
    }
}

struct stall stall_start(void)
{
    return (struct stall){.best_objective = (double)INFINITY,
                          .best_norm = (double)INFINITY,
                          .best_length = (double)INFINITY};
}

void stall_note(struct stall *stall, double objective, double gradient_norm, double length)
{
    stall->polls++;
    stall->unseen = length * length <= UNSEEN_FALL * fabs(objective);
    if (isinf(stall->best_objective)) {
        stall->first_objective = objective;
    }
    if (objective + NOTABLE_FALL * fmax(fabs(objective), stall->first_objective) <
        stall->best_objective) {
        stall->best_objective = objective;
        stall->polls = 0;
    }
    if (gradient_norm > 0 && gradient_norm < NOTABLE_SHRINKING * stall->best_norm) {
        stall->best_norm = gradient_norm;
        stall->polls = 0;
    }
}

void stall_note_length(struct stall *stall, double length)
{
    if (length > 0 && length < NOTABLE_SHRINKING * stall->best_length) {
        stall->best_length = length;
        stall->polls = 0;
    }
}

static uint32_t patience(const struct stall *stall)
{
    return stall->unseen ? UNSEEN_POLLS : SEEN_POLLS;
}

bool stall_is_suspected(const struct stall *stall)
{
    return stall->polls >= patience(stall) / 2;
}

bool stall_is_final(const struct stall *stall)
{
    return stall->polls >= patience(stall);
}
