#include "server/methods/lean/lean.h"

#include <math.h>
#include <stdlib.h>

#include "common/compress/lean.h"
#include "common/linalg/vector.h"
#include "server/methods/goal.h"
#include "server/methods/lean/budget.h"
#include "server/methods/lean/guide.h"
#include "server/methods/lean/pairs.h"

enum {
    MOST_REJECTIONS = 8, /* of one direction */
    STALLED_EXCHANGES = 40,
};

/* Rounding errors, relative to what is rounded, while a step leaves the gradient as large as it
 * was. Faster progress gets finer grains. */
static const double MOVE_NOISE = 0.12;
static const double GRADIENT_NOISE = 0.03;

/* The grains of an opening exchange. Near the optimum the members' gradients all but cancel. */
static const double OPENING_FROM_ZERO = 0.03;
static const double OPENING_ELSEWHERE = 1e-9;

/* What a grain of 1 does, under the present scales and guide. */
struct roughness {
    double move;     /* the deviation in the Hessian's norm */
    double gradient; /* the deviation in the guide's inverse norm */
    double slack;    /* the most that the gradient's own norm can be off */
};

/* The step on trial. */
struct trial {
    bool is_step; /* or else it is another look at the model */
    double slope; /* of the objective along it, at the model */
    int rejections;
    struct lean_query query;
};

struct lean {
    bool may_yield;
    struct lean_sums sums;
    struct guide guide;
    struct pairs pairs;
    struct budget budget;
    struct roughness roughness;
    struct trial trial;

    /* The lowest point on the line of the last step, and the gradient there. Pairs start from it,
     * which keeps them conjugate, as an exact line search would without its exchanges. */
    double *anchor;
    double *anchor_gradient;
    double stretch; /* of the guide's inverse, to fit the newest pair; 0 before there is one */

    /* At the model. */
    double objective;
    double norm; /* of the rounded gradient */
    double least_norm;
    uint32_t idle_exchanges; /* since either of them last improved */
};

/* The objective and the gradient at the members' point. */
struct reading {
    double objective;
    double *gradient;
    double norm;
    double bound; /* on the norm before rounding */
};

struct lean *lean_create(const struct run *run, bool may_yield)
{
    const struct lean made = {
        .may_yield = may_yield,
        .sums = lean_sums_create(run),
        .pairs.dimension = run->dimension,
        .anchor = memory_zeroed(run->dimension, sizeof(double)),
        .anchor_gradient = memory_zeroed(run->dimension, sizeof(double)),
    };
    return memory_copy(&made, 1, sizeof made);
}

void lean_destroy(struct lean *lean)
{
    if (lean != NULL) {
        lean_sums_free(&lean->sums);
        guide_free(&lean->guide);
        pairs_free(&lean->pairs);
        free(lean->anchor);
        free(lean->anchor_gradient);
        free(lean);
    }
}

static bool is_at_zero(const struct run *run)
{
    return vector_largest_magnitude(run->dimension, run->x) == 0;
}

static void open_at_model(struct lean *lean, struct run *run)
{
    lean->pairs.count = 0;
    lean->stretch = 0;
    lean->trial = (struct trial){.is_step = false};
    lean_open(&lean->sums, run, is_at_zero(run) ? OPENING_FROM_ZERO : OPENING_ELSEWHERE);
}

void lean_begin(struct lean *lean, struct run *run)
{
    lean->objective = INFINITY;
    lean->least_norm = INFINITY;
    lean->idle_exchanges = 0;
    open_at_model(lean, run);
}

/* ---- Learning ---- */

static double find_slack(const struct lean_sums *sums)
{
    double squares = 0;
    for (uint32_t j = 0; j < sums->dimension; j++) {
        const double error = sums->holders[j] * power_of_two(sums->exponents[j]) / 2;
        squares += error * error;
    }
    return sqrt(squares);
}

/* `own` is that of guide_own(). */
static struct roughness find_roughness(const struct lean *lean, const struct run *run,
                                       const double *own)
{
    double of_move = 0;
    double of_gradient = 0;
    for (uint32_t j = 0; j < run->dimension; j++) {
        const int exponent = lean->sums.exponents[j];
        of_move += (run->penalty[j] + lean->guide.diagonal[j]) * power_of_two(-2 * exponent);
        of_gradient += lean->sums.holders[j] * power_of_two(2 * exponent) / own[j];
    }
    return (struct roughness){sqrt(of_move / 12), sqrt(of_gradient / 12), find_slack(&lean->sums)};
}

/* Takes the sketch, and sets `noise` to the deviation of this gradient under the new guide. */
static bool learn_sketch(struct lean *lean, const struct run *run, double *noise)
{
    struct lean_sums *sums = &lean->sums;
    if (sums->opens) {
        lean->budget = budget_open(run, sums);
        lean->pairs.capacity = budget_pairs(&lean->budget, run);
    }
    budget_note_sketch(&lean->budget, run, &sums->sketch);
    if (!guide_learn(&lean->guide, run, sums)) {
        return false;
    }
    lean_drop_sketch(sums);
    double *own = sums->move; /* which is free until the next step */
    guide_diagonal(&lean->guide, run, own);
    guide_own(&lean->guide, own);
    *noise = sums->grain * find_roughness(lean, run, own).gradient;
    guide_diagonal(&lean->guide, run, own);
    lean_set_scales(sums, own);
    guide_own(&lean->guide, own);
    lean->roughness = find_roughness(lean, run, own);
    return true;
}

/* The square of a vector's length in the guide's inverse norm. It spoils sums.move. */
static double squared_size(struct lean *lean, const struct run *run, const double *vector)
{
    vector_copy(run->dimension, vector, lean->sums.move);
    guide_solve(&lean->guide, run, lean->sums.move);
    return vector_dot(run->dimension, vector, lean->sums.move);
}

/* Only where the objective `is_quadratic` is the gradient known along the whole line. */
static void learn_pair(struct lean *lean, const struct run *run, const double *gradient,
                       bool is_quadratic)
{
    const uint32_t dimension = run->dimension;
    double *step = lean->anchor;
    double *change = lean->anchor_gradient;
    vector_subtract(dimension, lean->sums.point, step, step);
    vector_subtract(dimension, gradient, change, change);
    const double curvature = vector_dot(dimension, step, change);
    const double stretch = curvature / squared_size(lean, run, change);
    double beyond = 0;
    if (isnormal(curvature) && isnormal(stretch) && stretch > 0) {
        pairs_add(&lean->pairs, step, change);
        lean->stretch = stretch;
        beyond = -vector_dot(dimension, gradient, step) / curvature;
    }
    beyond = is_quadratic && beyond > -0.8 && beyond < 3 ? beyond : 0;
    for (uint32_t j = 0; j < dimension; j++) {
        lean->anchor[j] = lean->sums.point[j] + beyond * step[j];
        lean->anchor_gradient[j] = gradient[j] + beyond * change[j];
    }
}

/* ---- Ending ---- */

static struct goal find_goal(const struct lean *lean, const struct run *run, bool norm_in_reach)
{
    double *own = arena_take(run->scratch, run->dimension, sizeof *own);
    guide_diagonal(&lean->guide, run, own);
    const struct terrain terrain = {lean->objective, lean->guide.diagonal, own, norm_in_reach};
    return goal_find(run, &terrain);
}

/* The step's length is only an estimate of the distance, so the penalty must vouch for it too. */
static bool has_converged(const struct lean *lean, const struct run *run, double bound,
                          double length)
{
    return bound <= run->job->tolerance &&
           (run->job->has_tolerance || (bound <= goal_vouched_norm(run, lean->objective) &&
                                        goal_is_met(find_goal(lean, run, true), bound, length)));
}

/* Rounding has ended all progress. Returns false if it yields. */
static bool stop_at_floor(const struct lean *lean, struct run *run)
{
    if (!lean->may_yield) {
        goal_stop_at_floor(run);
    }
    return !lean->may_yield;
}

/* ---- Stepping ---- */

/* Writes the quasi-Newton step into sums.move, and returns its length in the Hessian's norm. */
static double find_step(struct lean *lean, const struct run *run, const double *gradient,
                        double size)
{
    double stretch = lean->stretch;
    if (stretch == 0) {
        /* A loss that is never negative cannot fall below 0. */
        const bool has_room = run->job->loss.family->never_negative && lean->objective > 0;
        stretch = fmin(lean->guide.share, (has_room ? lean->objective : 1) / (size * size));
    }
    double *step = lean->sums.move;
    vector_copy(run->dimension, gradient, step);
    pairs_descend(&lean->pairs, step);
    guide_solve(&lean->guide, run, step);
    vector_scale(run->dimension, stretch, step);
    pairs_ascend(&lean->pairs, step);
    vector_scale(run->dimension, -1, step);
    return sqrt(fabs(vector_dot(run->dimension, gradient, step)));
}

static double slope_to_point(const struct lean *lean, const struct run *run, const double *gradient)
{
    double slope = 0;
    for (uint32_t j = 0; j < run->dimension; j++) {
        slope += gradient[j] * (lean->sums.point[j] - run->x[j]);
    }
    return slope;
}

static double shortfall(const struct lean *lean, const struct run *run)
{
    return lean->norm / fmax(run->job->tolerance, 1e-16 * lean->least_norm);
}

static void ask(struct lean *lean, struct run *run, struct lean_query query)
{
    /* A gradient that overshot by far leaves its last bits in the sum. */
    query.from_zero = lean->sums.drift > query.gradient_grain * lean->roughness.slack;
    lean_ask(&lean->sums, run, query);
    query.sketch = NULL;
    lean->trial.query = query;
}

static void try_step(struct lean *lean, struct run *run, const double *gradient, double size,
                     double length)
{
    const double rate = fmin(lean->budget.rate, 0.7);
    struct lean_query query = {
        .move_grain = MOVE_NOISE * rate * length / lean->roughness.move,
        .gradient_grain = GRADIENT_NOISE * rate * sqrt(rate) * size / lean->roughness.gradient,
    };
    /* The step that may be the last must be able to show it. */
    if (rate * shortfall(lean, run) < 1.5 && shortfall(lean, run) > 1) {
        query.gradient_grain =
            fmin(query.gradient_grain, run->job->tolerance / 8 / lean->roughness.slack);
    }
    const struct purchase purchase = budget_choose(&lean->budget, run, shortfall(lean, run));
    struct sketch_plan plan;
    if (purchase.wanted) {
        plan = guide_plan(&lean->guide, run, purchase.order, purchase.fraction);
        query.sketch = &plan;
    }
    lean->trial = (struct trial){.is_step = true};
    ask(lean, run, query);
    lean->trial.slope = slope_to_point(lean, run, gradient);
}

/* Returns false if it yields. `noise` is the gradient's deviation. */
static bool go_on(struct lean *lean, struct run *run, const struct reading *reading, double noise)
{
    const double size = sqrt(squared_size(lean, run, reading->gradient));
    const double length = find_step(lean, run, reading->gradient, size);
    if (run_conclude(run, reading->objective, reading->bound,
                     has_converged(lean, run, reading->bound, length))) {
        return true;
    }
    if (!isfinite(length) || lean->idle_exchanges >= STALLED_EXCHANGES) {
        return stop_at_floor(lean, run);
    }
    if (lean->may_yield && budget_prefers_newton(&lean->budget, run, shortfall(lean, run))) {
        return false;
    }
    if (noise > size / 3) {
        const double wanted = GRADIENT_NOISE * fmax(size, noise / 100) / 10;
        lean->trial = (struct trial){.is_step = false};
        ask(lean, run, (struct lean_query){.gradient_grain = wanted / lean->roughness.gradient});
    } else {
        try_step(lean, run, reading->gradient, size, length);
    }
    return true;
}

static void note_progress(struct lean *lean, const struct reading *reading)
{
    if (reading->norm < 0.9 * lean->least_norm ||
        reading->objective < lean->objective - 1e-14 * fabs(reading->objective)) {
        lean->idle_exchanges = 0;
        lean->least_norm = fmin(lean->least_norm, reading->norm);
    }
    lean->objective = reading->objective;
    lean->norm = reading->norm;
}

static bool accept(struct lean *lean, struct run *run, const struct reading *reading,
                   bool is_quadratic)
{
    if (lean->trial.is_step) {
        run_move(run, lean->sums.point);
        budget_note_step(&lean->budget, reading->norm / lean->norm);
    }
    note_progress(lean, reading);
    double noise = lean->sums.grain * lean->roughness.gradient;
    if (lean->sums.sketch.diagonal != NULL && !learn_sketch(lean, run, &noise)) {
        run_report(run, reading->objective, reading->bound);
        run_stop(run, STATUS_DIVERGED, "the Hessian overflows; scale the columns");
        return true;
    }
    if (lean->trial.is_step) {
        learn_pair(lean, run, reading->gradient, is_quadratic);
    } else {
        vector_copy(run->dimension, run->x, lean->anchor);
        vector_copy(run->dimension, reading->gradient, lean->anchor_gradient);
    }
    return go_on(lean, run, reading, noise);
}

/* Goes back to the lowest point of the parabola, or much further from an overflow. */
static bool shorten(struct lean *lean, struct run *run, double rise)
{
    struct trial *trial = &lean->trial;
    if (lean->idle_exchanges >= STALLED_EXCHANGES) {
        return stop_at_floor(lean, run);
    }
    if (++trial->rejections > MOST_REJECTIONS || !(trial->slope < 0)) {
        open_at_model(lean, run);
        return true;
    }
    const double least = pow(0.1, trial->rejections);
    const double fraction = fmin(fmax(trial->slope / (2 * (trial->slope - rise)), least), 0.5);
    vector_subtract(run->dimension, lean->sums.point, run->x, lean->sums.move);
    vector_scale(run->dimension, fraction - 1, lean->sums.move);
    trial->slope *= fraction;
    trial->query.move_grain *= fraction;
    ask(lean, run, trial->query);
    return true;
}

/* Armijo's test or, where rounding may hide the fall, Hager and Zhang's test of the slopes. */
static bool judge_step(struct lean *lean, struct run *run, const struct reading *reading)
{
    const double rise = reading->objective - lean->objective;
    const double first = lean->trial.slope;
    const double last = slope_to_point(lean, run, reading->gradient);
    const double hidden = 1e-14 * fabs(lean->objective);
    if (!(rise <= 1e-4 * fmin(first, 0) - hidden || (rise <= 100 * hidden && last <= -first))) {
        return shorten(lean, run, fmax(rise, (first + last) / 2));
    }
    return accept(lean, run, reading, fabs(rise - (first + last) / 2) <= hidden - 0.02 * first);
}

static void restart_from_zero(struct lean *lean, struct run *run)
{
    if (is_at_zero(run)) {
        run_stop(run, STATUS_DIVERGED,
                 "the loss or its derivatives overflow even at 0; scale the columns");
        return;
    }
    run_report(run, run->objective, run->gradient_norm);
    run_move(run, arena_zeroed(run->scratch, run->dimension, sizeof(double)));
    lean_begin(lean, run);
}

static struct reading read_sums(const struct lean *lean, const struct run *run)
{
    const struct lean_sums *sums = &lean->sums;
    struct reading reading = {
        .gradient = arena_copy(run->scratch, sums->gradient, run->dimension, sizeof(double))};
    reading.objective = sums->loss + run_penalise(run, sums->point, reading.gradient);
    reading.norm = vector_norm(run->dimension, reading.gradient);
    const double slack = sums->opens ? find_slack(sums) : lean->roughness.slack;
    reading.bound = reading.norm + sums->grain * slack + sums->drift;
    if (!isfinite(reading.objective) || !isfinite(reading.bound)) {
        reading.objective = INFINITY;
    }
    return reading;
}

bool lean_advance(struct lean *lean, struct run *run)
{
    const struct reading reading = read_sums(lean, run);
    lean->idle_exchanges++;
    if (lean->trial.is_step) {
        return judge_step(lean, run, &reading);
    }
    if (isfinite(reading.objective)) {
        return accept(lean, run, &reading, false);
    }
    restart_from_zero(lean, run);
    return true;
}
