#include "server/methods/goal.h"

#include <float.h>
#include <math.h>

#include "common/linalg/space.h"
#include "common/linalg/symmetric.h"
#include "common/linalg/vector.h"

/* Distances, relative to the size of the loss. The first leaves a fit of a million rows within
 * 1e-6 standard errors. A penalty sets units of its own, in which the norm says more than the
 * distance, so while the norm is in reach the second only guards against a negligible penalty. */
static const double CLOSE = 1e-9;
static const double CLOSE_WITH_PENALTY = 3e-7;
static const double SETTLED = 1e-6;

/* In standard errors, roughly. */
static const double NEAR = 0.03;

/* The norm of a penalised fit, relative to that of a typical row's gradient. It takes over from
 * the default of --tol only where the units are tiny. */
static const double SMALL_NORM = 1e-8;

/* What rounding does to a margin, relative to its addends, and to a sum over rows. Offsets are
 * addends that the server does not know of, hence the wide margin in the second. */
static const double ROUNDING = 4 * DBL_EPSILON;
static const double SETTLED_ROUNDING = 1e-10;

/* Summed over rows. A classifier with so little loss has separated the classes, and would
 * otherwise go on for ever, as would any model of data without events. */
static const double NO_LOSS = 1e-6;

/* Lets a singular Hessian be factored, as a power of 2 times its diagonal. */
static const int LEAST_RIDGE = -46;

double goal_size_of_loss(const struct run *run, double objective)
{
    const struct loss_spec *loss = &run->job->loss;
    if (!loss->family->is_likelihood) {
        return sqrt(loss->sigma);
    }
    /* A log-likelihood of either sign has no scale but that of one row's. */
    return sqrt(loss->family->never_negative ? 2 * fmax(objective, 0) : run->mean_weight);
}

bool goal_is_near(const struct run *run, double objective, double distance)
{
    return distance * sqrt((double)run->rows) <= NEAR * goal_size_of_loss(run, objective);
}

/* An intercept has no penalty, and its curvature may be as small as the loss. */
double goal_vouched_norm(const struct run *run, double objective)
{
    const double size = goal_size_of_loss(run, objective);
    const double root = sqrt(run->lambda);
    return GOAL_BOUNDED_DISTANCE * size *
           (schema_has_intercept(run->schema) ? fmin(root, size) : root);
}

void goal_stop_at_floor(struct run *run)
{
    if (!run->job->has_tolerance && run->gradient_norm <= goal_vouched_norm(run, run->objective)) {
        run_stop(run, STATUS_CONVERGED, "%s", "");
        return;
    }
    run->at_floor = true;
    run_stop(run, STATUS_MAX_ROUNDS,
             "rounding errors stop all progress at a gradient norm of %.1e; %s", run->gradient_norm,
             run->job->has_tolerance ? "raise --tol or leave it out, or scale the columns"
                                     : "scale the columns, or raise --lambda");
}

static bool has_no_loss_left(const struct run *run, double objective)
{
    if (run->null_guess.has_no_events || run->null_guess.has_only_events ||
        (!run->job->is_penalised && schema_classes(run->schema) > 0)) {
        return objective * (double)run->rows < NO_LOSS * run->mean_weight;
    }
    return goal_size_of_loss(run, objective) == 0;
}

/* The margins' addends, which may cancel, in the units of the distance. */
static double size_of_addends(const struct run *run, const double *diagonal)
{
    double squares = 0;
    for (uint32_t i = 0; i < run->dimension; i++) {
        squares += diagonal[i] * run->x[i] * run->x[i];
    }
    return sqrt(squares);
}

/* By how much nearly collinear columns magnify the gradient's rounding in the distance. */
static double magnification(const struct run *run, const struct terrain *terrain)
{
    double squares = 0;
    for (uint32_t i = 0; i < run->dimension; i++) {
        squares += terrain->diagonal[i] / terrain->own[i];
    }
    return sqrt(squares);
}

static double typical_gradient(const struct run *run, const double *diagonal, double size)
{
    double trace = 0;
    double of_penalty = 0;
    for (uint32_t i = 0; i < run->dimension; i++) {
        trace += diagonal[i];
        of_penalty = hypot(of_penalty, run->penalty[i] * run->x[i]);
    }
    return fmax(size * sqrt(trace), of_penalty);
}

struct goal goal_find(const struct run *run, const struct terrain *terrain)
{
    const double tolerance = run_wanted_norm(run);
    if (run->job->has_tolerance) {
        return (struct goal){.norm = tolerance, .distance = (double)INFINITY};
    }
    if (has_no_loss_left(run, terrain->objective)) {
        return (struct goal){.norm = (double)INFINITY, .distance = (double)INFINITY};
    }
    const double size = goal_size_of_loss(run, terrain->objective);
    const double addends = size_of_addends(run, terrain->diagonal);
    const double rounding = ROUNDING * (addends + size * magnification(run, terrain));
    struct goal goal = {
        .norm = terrain->norm_in_reach ? tolerance : (double)INFINITY,
        .distance = CLOSE * size + rounding,
        .settled = SETTLED * size + SETTLED_ROUNDING * addends + rounding,
    };
    if (run->job->is_penalised && terrain->norm_in_reach) {
        const double typical = typical_gradient(run, terrain->diagonal, goal.distance / CLOSE);
        goal.norm = fmin(tolerance, SMALL_NORM * typical);
        goal.distance = CLOSE_WITH_PENALTY * size + rounding;
    }
    return goal;
}

static double *diagonal_of(const struct run *run, const double *hessian)
{
    double *diagonal = arena_take(run->scratch, run->dimension, sizeof *diagonal);
    for (uint32_t i = 0; i < run->dimension; i++) {
        diagonal[i] = fabs(hessian[triangle_position(run->dimension, i, i)]);
    }
    return diagonal;
}

/* Turns `own` from the objective's diagonal into what its name says, and returns the distance;
 * or infinity if the Hessian cannot be factored. */
static double solve_for_distance(const struct run *run, const struct pooled *at_model, double *own)
{
    const uint32_t order = run->dimension;
    double *matrix = arena_copy(run->scratch, at_model->hessian, triangle_size(order), sizeof *own);
    double *factor = arena_take(run->scratch, (size_t)order * order, sizeof *factor);
    bool definite = false;
    for (int ridge = LEAST_RIDGE; !definite && ridge < 0; ridge += 8) {
        for (uint32_t i = 0; i < order; i++) {
            matrix[triangle_position(order, i, i)] = own[i] * (1 + ldexp(1, ridge));
        }
        definite = symmetric_cholesky(order, matrix, factor);
    }
    if (!definite) {
        return (double)INFINITY;
    }
    cholesky_inverse_diagonal(order, factor, own, run->scratch);
    for (uint32_t i = 0; i < order; i++) {
        own[i] = 1 / own[i];
    }
    double *step = arena_copy(run->scratch, at_model->gradient, order, sizeof *step);
    cholesky_solve(order, factor, step);
    return sqrt(fabs(vector_dot(order, at_model->gradient, step)));
}

struct standing goal_measure(const struct run *run, const struct pooled *at_model)
{
    const struct arena_mark mark = arena_mark(run->scratch);
    double *own = arena_take(run->scratch, run->dimension, sizeof *own);
    const struct terrain terrain = {at_model->loss, diagonal_of(run, at_model->hessian), own, true};
    double least = 0; /* a step along one coordinate already goes this far */
    for (uint32_t i = 0; i < run->dimension; i++) {
        own[i] = fmax(terrain.diagonal[i] + run->penalty[i], DBL_MIN);
        least = fmax(least, fabs(at_model->gradient[i]) / sqrt(own[i]));
    }
    struct standing standing = {least, goal_find(run, &terrain)};
    if (least <= standing.goal.settled) {
        standing.distance = solve_for_distance(run, at_model, own);
        standing.goal = goal_find(run, &terrain);
    }
    arena_rewind(run->scratch, mark);
    return standing;
}

bool goal_gradient_is_rounding(const struct run *run, const struct pooled *at_model)
{
    const double *diagonal = diagonal_of(run, at_model->hessian);
    const double size =
        hypot(goal_size_of_loss(run, at_model->loss), size_of_addends(run, diagonal));
    bool within = isfinite(size);
    for (uint32_t i = 0; i < run->dimension && within; i++) {
        within =
            fabs(at_model->gradient[i]) <= 4 * ROUNDING * size * sqrt(run->dimension * diagonal[i]);
    }
    return within;
}
