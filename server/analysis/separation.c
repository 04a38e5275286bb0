/* Where an optimum exists, Newton's steps soon become negligible. Where none does, each step moves
 * some row's linear predictor by 1 or more, while the curvature along it dies away. So:
 *
 * 1. Take Newton steps from the model, until they are negligible or have become flat.
 *    At a true optimum the very first is negligible, and nothing more is sent.
 * 2. Take the part of that point which lies in the flat directions, if there are any.
 * 3. Go far along that part. If the loss does not rise, the data are separated along it; a fit
 *    that is merely steep, or has far outliers, gets worse.
 * 4. A fit may be both, and its steep part then hides the way. So start again from the null model,
 *    and step only in the flat directions.
 * 5. A far outlier, such as a code of -9999, is most of the null model's curvature along its
 *    column, so that column looks flat too. Move the null model part of the way, where the outlier
 *    has lost its weight and the separated rows have not, and search again.
 *
 * Lengths and curvatures are relative to the null model's Hessian, so the columns' units and
 * centres do not matter. The model itself never changes. */
#include "server/analysis/separation.h"

#include <math.h>
#include <stdlib.h>

#include "common/linalg/space.h"
#include "common/linalg/symmetric.h"
#include "common/linalg/vector.h"

enum {
    AMPLE_ROUNDS = 100,
    MAX_EXCHANGES = 60, /* of one descent */
    FAR_PARTS = 16,
    MAX_MOVES = 2, /* of the null model */
};

/* Relative curvatures: directions are suspect below the first, and flat below the second. Steps go
 * on to the third if they can, since a direction is off by about its curvature. The last is added
 * to all, since less may be rounding. */
static const double SUSPECT = 1e-6;
static const double FLAT = 1e-8;
static const double VERY_FLAT = 1e-11;
static const double DAMPING = 1e-13;

/* Falls in the loss, in its unit. Of the mean: too much to pursue in a run that was cut short. Of
 * the total over the rows: too much for a test to mean anything, and too little to be worth another
 * step. */
static const double FAR_FROM_DONE = 1e-2;
static const double UNSPENT = 0.1;
static const double SPENT = 1e-7;

/* How far a test goes, as a root mean square of the margins. */
static const double LEAST_REACH = 100;

/* A model with margins this large has too few digits left to search from. */
static const double LOST_IN_ROUNDING = 3e11;

static const double ROUNDING = 1e-13;

/* The part of its way to the model that the null model moves. */
static const double MOVE = 0.25;

/* A test may raise the loss through rounding and the error in its direction: by a part of the loss,
 * by an amount for each unit that the margins move, and by an amount in the total over the rows. */
static const double HARMLESS_PART = 1e-10;
static const double HARMLESS_BY_MARGIN = 1e-17;
static const double HARMLESS_TOTAL = 1e-4;

bool separation_is_premature(const struct run *run)
{
    return run->status == STATUS_MAX_ROUNDS && run->round >= run->job->max_rounds &&
           run->round < AMPLE_ROUNDS;
}

/* A loss of counts grows with their units, as does its curvature along the intercept. */
static double unit_of_loss(const struct run *run, const double *null_hessian)
{
    const bool has_units = schema_classes(run->schema) == 0 && schema_has_intercept(run->schema);
    return has_units && null_hessian[0] > 0 ? null_hessian[0] : run->mean_weight;
}

/* A nuisance parameter that runs off harms no coefficient, so the search leaves it where it is. */
static void pin_nuisance(const struct run *run, struct pooled *pooled)
{
    if (run->job->loss.family->nuisance_name != NULL) {
        const uint32_t last = run->dimension - 1;
        for (uint32_t i = 0; i <= last; i++) {
            pooled->hessian[triangle_position(run->dimension, i, last)] = i == last;
        }
        pooled->gradient[last] = 0;
    }
}

void separation_begin(struct separation *separation, const struct run *run, struct probe *null)
{
    separation_free(separation);
    pin_nuisance(run, &null->pooled);
    *separation = (struct separation){
        .direction = memory_zeroed(run->dimension, sizeof(double)),
        .suspects = subspace_create(run->dimension, null->pooled.hessian, run->scratch),
        .null_model = memory_copy(null->point, run->dimension, sizeof(double)),
        .unit = unit_of_loss(run, null->pooled.hessian),
        .base = memory_zeroed(run->dimension, sizeof(double)),
        .base_loss = (double)INFINITY,
        .step = memory_zeroed(run->dimension, sizeof(double)),
    };
}

void separation_free(struct separation *separation)
{
    free(separation->direction);
    subspace_free(&separation->suspects);
    free(separation->null_model);
    free(separation->base);
    free(separation->step);
    free(separation->anchor);
    *separation = (struct separation){0};
}

static double squared_length(const struct run *run, const double *metric, const double *vector)
{
    double *product = arena_zeroed(run->scratch, run->dimension, sizeof *product);
    symmetric_multiply_add(run->dimension, metric, vector, product);
    return vector_dot(run->dimension, vector, product);
}

/* Whether a direction of this length could move a row's linear predictor by 1. A row is 1 / rows of
 * the mean, and under the null model its weight is about 1 / rows at the least. */
static bool could_move_a_row(const struct separation *separation, const struct run *run,
                             double length)
{
    return length * (double)run->rows > 0.1 * sqrt(separation->unit);
}

static bool is_lost_in_rounding(const struct separation *separation, const struct run *run,
                                const double *point)
{
    double *way = arena_take(run->scratch, run->dimension, sizeof *way);
    vector_subtract(run->dimension, point, separation->null_model, way);
    return sqrt(squared_length(run, separation->suspects.metric, way) / separation->unit) >
           LOST_IN_ROUNDING;
}

static bool launch_step(const struct separation *separation, struct probe *probe, struct run *run)
{
    vector_copy(run->dimension, separation->base, probe->point);
    vector_add_scaled(run->dimension, 1, separation->step, probe->point);
    probe_launch(probe, run, POOLED_HESSIAN);
    return true;
}

static bool descend_from(struct separation *separation, const double *point, struct probe *probe,
                         struct run *run)
{
    separation->is_testing = false;
    separation->exchanges = 0;
    separation->base_loss = (double)INFINITY;
    vector_copy(run->dimension, point, separation->base);
    vector_clear(run->dimension, separation->step);
    return launch_step(separation, probe, run);
}

static bool descend_again(struct separation *separation, struct probe *probe, struct run *run)
{
    return descend_from(separation, separation->null_model, probe, run);
}

/* Every test starts from the base, whose flat part has this length. A null model without an
 * intercept knows nothing of the outcome's units, so the dispersion says what a small rise is. */
static void anchor_tests(struct separation *separation, const struct run *run, double length)
{
    const double unit = separation->unit;
    const double loss = separation->base_loss;
    separation->reach = fmax(FAR_PARTS * length, LEAST_REACH * sqrt(unit));
    separation->anchor = memory_copy(separation->base, run->dimension, sizeof(double));
    const bool lacks_units =
        run->job->loss.family->estimates_dispersion && !schema_has_intercept(run->schema);
    const double small = lacks_units ? fmin(unit, fabs(loss)) : unit;
    separation->ceiling = loss + HARMLESS_PART * (small + fabs(loss)) +
                          HARMLESS_BY_MARGIN * separation->reach * sqrt(small) +
                          HARMLESS_TOTAL * fmin(small, run->mean_weight) / (double)run->rows;
}

/* The probe is at the base, where a descent has ended. */
static bool test_flat_part(struct separation *separation, struct probe *probe, struct run *run)
{
    struct subspace *suspects = &separation->suspects;
    const bool is_first = separation->anchor == NULL;
    const uint32_t rank = suspects->rank;
    const double least = subspace_narrow(suspects, probe->pooled.hessian, SUSPECT, run->scratch);
    if (suspects->rank == 0) {
        return false;
    }
    separation->may_descend = least < FLAT && (is_first || suspects->rank < rank);
    vector_subtract(run->dimension, probe->point, separation->null_model, separation->direction);
    const double length = subspace_project(suspects, separation->direction, run->scratch);
    if (is_first) {
        anchor_tests(separation, run, length);
    }
    if (!could_move_a_row(separation, run, length) ||
        (is_first && run->job->loss.variant->has_plateau)) {
        return separation->may_descend && descend_again(separation, probe, run);
    }
    separation->is_testing = true;
    vector_copy(run->dimension, separation->anchor, probe->point);
    vector_add_scaled(run->dimension, separation->reach / length, separation->direction,
                      probe->point);
    probe_launch(probe, run, POOLED_LOSS);
    return true;
}

/* Under a link with heavy tails the curvature dies long before the loss does, so what counts is the
 * fall that would be left if no curvature were less than flat. */
static bool is_spent(const struct separation *separation, const struct run *run,
                     const struct pooled *pooled)
{
    double *unused = arena_take(run->scratch, run->dimension, sizeof *unused);
    const double fall = subspace_step(&separation->suspects, pooled->hessian, FLAT,
                                      pooled->gradient, unused, run->scratch);
    return fall * (double)run->rows < SPENT * separation->unit;
}

static bool step_on(struct separation *separation, struct probe *probe, struct run *run)
{
    const struct pooled *pooled = &probe->pooled;
    const double fall = subspace_step(&separation->suspects, pooled->hessian, DAMPING,
                                      pooled->gradient, separation->step, run->scratch);
    const bool is_first = separation->anchor == NULL;
    const bool is_at_model = is_first && separation->exchanges == 1;
    if (!isfinite(fall) ||
        (is_at_model && separation_is_premature(run) && fall > FAR_FROM_DONE * separation->unit)) {
        return false;
    }
    const double square = squared_length(run, separation->suspects.metric, separation->step);
    const double curvature = fabs(squared_length(run, pooled->hessian, separation->step)) / square;
    /* A later descent has only to find a direction, which is tested from where the first ended. */
    const bool will_do = !is_first || (separation->exchanges > MAX_EXCHANGES / 2 &&
                                       fall * (double)run->rows < UNSPENT * separation->unit);
    if (!could_move_a_row(separation, run, sqrt(square)) ||
        (will_do ? curvature < FLAT : curvature < VERY_FLAT && is_spent(separation, run, pooled))) {
        return test_flat_part(separation, probe, run);
    }
    return launch_step(separation, probe, run);
}

static bool search(struct separation *separation, struct probe *probe, struct run *run)
{
    const double loss = probe->pooled.loss;
    if (separation->is_testing) {
        if (loss > separation->ceiling) {
            return separation->may_descend && descend_again(separation, probe, run);
        }
        separation->kind = SEPARATION_PARTIAL;
        return false;
    }
    /* One row on the wrong side would cost log 2 by itself. Offsets do not grow with the model, and
     * a light row would cost less. */
    if (schema_classes(run->schema) > 0 && !schema_has_weights(run->schema) &&
        !schema_has_offset(run->schema) && loss * (double)run->rows < M_LN2 / 2) {
        separation->kind = SEPARATION_COMPLETE;
        vector_copy(run->dimension, probe->point, separation->direction);
        return false;
    }
    if (separation->exchanges == 0 && is_lost_in_rounding(separation, run, probe->point)) {
        return descend_again(separation, probe, run);
    }
    if (++separation->exchanges > MAX_EXCHANGES) {
        return false;
    }
    if (!isfinite(loss) ||
        loss - ROUNDING * (separation->unit + fabs(loss)) > separation->base_loss) {
        vector_scale(run->dimension, 0.25, separation->step);
        return launch_step(separation, probe, run);
    }
    vector_copy(run->dimension, probe->point, separation->base);
    separation->base_loss = loss;
    pin_nuisance(run, &probe->pooled);
    return step_on(separation, probe, run);
}

static bool move_null_model(struct separation *separation, struct probe *probe, struct run *run)
{
    vector_scale(run->dimension, 1 - MOVE, separation->null_model);
    vector_add_scaled(run->dimension, MOVE, separation->anchor, separation->null_model);
    vector_copy(run->dimension, separation->null_model, probe->point);
    separation->moves++;
    separation->is_moving = true;
    probe_launch(probe, run, POOLED_HESSIAN);
    return true;
}

static bool search_again(struct separation *separation, struct probe *probe, struct run *run)
{
    pin_nuisance(run, &probe->pooled);
    subspace_free(&separation->suspects);
    separation->suspects = subspace_create(run->dimension, probe->pooled.hessian, run->scratch);
    separation->is_moving = false;
    descend_from(separation, separation->anchor, probe, run);
    free(separation->anchor);
    separation->anchor = NULL;
    return true;
}

bool separation_advance(struct separation *separation, struct probe *probe, struct run *run)
{
    if (separation->is_moving) {
        return isfinite(probe->pooled.loss) && search_again(separation, probe, run);
    }
    return search(separation, probe, run) ||
           (separation->kind == SEPARATION_NONE && separation->anchor != NULL &&
            separation->moves < MAX_MOVES && move_null_model(separation, probe, run));
}
