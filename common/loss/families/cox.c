/* Cox's partial likelihood, with a baseline for each stratum of each site. After one sort, a walk
 * back through time gives the loss and its slopes in O(rows), or the Hessian in O(rows *
 * columns^2).
 *
 * The loss leaves out what it would be if only the events were ever at risk, so it is never
 * negative. */
#include <stdlib.h>

#include "common/linalg/sum.h"
#include "common/linalg/vector.h"
#include "common/loss/family.h"
#include "common/loss/panel.h"
#include "common/loss/risk_set.h"
#include "common/loss/rows.h"
#include "common/util/memory.h"

enum ties {
    TIES_EFRON,
    TIES_BRESLOW
};

static const struct loss_variant TIES[] = {
    [TIES_EFRON] = {.name = "efron", .ratio = "hazard", .can_separate = true},
    [TIES_BRESLOW] = {.name = "breslow", .ratio = "hazard", .can_separate = true},
};

/* The Hessian is a difference of two sums, and this part of them is rounding. */
static const double CANCELLED = 1e-13;

struct cox {
    struct timeline timeline;
    bool efron;
    double *margins; /* by place, as last evaluated */
    double constant;
};

/* A walk leaves in the set's exposures each row's expected events less those that it had; if they
 * are wide, also each of those times the mean vector of the risk set at its time. */
struct walk {
    const struct cox *cox;
    struct risk_set set;
    double loss;
    double loss_carry;
    double constant;

    /* For the Hessian, and otherwise NULL: the outer products of the rows by their expected events,
     * and of the risk sets' means. */
    const double *slopes; /* by row */
    struct panel *of_rows;
    struct panel *of_means;

    /* Each as wide as the set, for one time. */
    double *total;
    double *of_events;
    double *mean;
    double *hazard;
    double *spared; /* the part of the hazard that Efron's rule spares the events themselves */
    double *mean_of_means;
};

/* The rows of one stratum that stop at one time. */
struct tie {
    size_t first;
    size_t end;
    size_t events;
    double weight; /* of the events */
};

static void sum_events(struct walk *walk, const struct tie *tie)
{
    struct risk_set *set = &walk->set;
    vector_clear(set->width, walk->of_events);
    for (size_t place = tie->first; place < tie->end; place++) {
        if (set->timeline->stops[place].is_event) {
            const double below = set->shift - set->margins[place];
            sum_add(risk_set_weight(set, place) * below, &walk->loss, &walk->loss_carry);
            if (walk->cox->efron && tie->events > 1) {
                vector_add_scaled(set->width, set->risks[place], risk_set_vector(set, place),
                                  walk->of_events);
            }
        }
    }
}

/* Under Efron's rule, each event takes an equal part of all the tied ones out of the risk set. */
static void take_events_in_turn(struct walk *walk, const struct tie *tie)
{
    const size_t turns = walk->cox->efron ? tie->events : 1;
    const double weight = tie->weight / (double)turns;
    for (size_t i = 0; i < walk->set.hazard_width; i++) {
        walk->hazard[i] = walk->spared[i] = walk->mean_of_means[i] = 0;
    }
    for (size_t turn = 0; turn < turns; turn++) {
        const double gone = (double)turn / (double)turns;
        const double risk = walk->total[0] - gone * walk->of_events[0];
        const double least = (1 - gone) * tie->weight;
        sum_add(weight * log(risk / least), &walk->loss, &walk->loss_carry);
        walk->constant += least != 1 ? weight * log(least) : 0;
        for (size_t i = 0; i < walk->set.width; i++) {
            walk->mean[i] = (walk->total[i] - gone * walk->of_events[i]) / risk;
        }
        for (size_t i = 0; i < walk->set.hazard_width; i++) {
            walk->hazard[i] += weight / risk * walk->mean[i];
            walk->spared[i] += gone * weight / risk * walk->mean[i];
            walk->mean_of_means[i] += walk->mean[i] / (double)turns;
        }
        if (walk->of_means != NULL) {
            panel_add(walk->of_means, weight, walk->mean + 1);
        }
    }
}

static void meet_events(struct walk *walk, const struct tie *tie)
{
    struct risk_set *set = &walk->set;
    risk_set_total(set, walk->total);
    sum_events(walk, tie);
    take_events_in_turn(walk, tie);
    risk_set_add_hazard(set, walk->hazard);
    for (size_t place = tie->first; place < tie->end; place++) {
        for (size_t i = 0; set->timeline->stops[place].is_event && i < set->hazard_width; i++) {
            set->exposures[place * set->hazard_width + i] -=
                set->risks[place] * walk->spared[i] +
                risk_set_weight(set, place) * walk->mean_of_means[i];
        }
    }
}

/* The rows that stop at the next time join the set. */
static struct tie join_tie(struct walk *walk, size_t stratum_end)
{
    struct risk_set *set = &walk->set;
    const struct moment *stops = set->timeline->stops;
    const double earliest = earliest_tie(stops[set->end].time);
    struct tie tie = {.first = set->end};
    for (tie.end = tie.first; tie.end < stratum_end && stops[tie.end].time >= earliest; tie.end++) {
        const double events = stops[tie.end].is_event ? risk_set_weight(set, tie.end) : 0;
        risk_set_join(set);
        tie.events += stops[tie.end].is_event;
        tie.weight += events;
        if (walk->of_rows != NULL) {
            /* In the order of time the rows lie all over memory. */
            const size_t soon = stops[tie.end + 16 < stratum_end ? tie.end + 16 : tie.end].index;
            rows_prefetch(set->timeline->dataset, soon);
            __builtin_prefetch(walk->slopes + soon);
            const double expected = fmax(walk->slopes[stops[tie.end].index] + events, 0);
            panel_add(walk->of_rows, expected, risk_set_vector(set, tie.end) + 1);
        }
    }
    return tie;
}

static void walk_stratum(struct walk *walk, size_t first, size_t end)
{
    struct risk_set *set = &walk->set;
    const struct moment *starts = set->timeline->starts;
    size_t leaving = first;
    risk_set_open(set, first);
    while (set->end < end) {
        const double earliest = earliest_tie(set->timeline->stops[set->end].time);
        while (starts != NULL && starts[leaving].time >= earliest &&
               starts[leaving].index < set->end) {
            risk_set_leave(set, starts[leaving++].index);
        }
        const struct tie tie = join_tie(walk, end);
        if (tie.events > 0) {
            meet_events(walk, &tie);
        }
    }
    risk_set_close(set);
}

static struct walk walk_create(const struct cox *cox, size_t width, size_t hazard_width,
                               struct arena *scratch)
{
    const size_t rows = cox->timeline.dataset->rows;
    struct walk walk = {
        .cox = cox,
        .set = {.timeline = &cox->timeline,
                .margins = cox->margins,
                .width = width,
                .hazard_width = hazard_width,
                .exposures = arena_zeroed(scratch, rows * hazard_width, sizeof(double))},
    };
    risk_set_prepare(&walk.set, scratch);
    double **vectors[] = {&walk.total,  &walk.of_events, &walk.mean,
                          &walk.hazard, &walk.spared,    &walk.mean_of_means};
    for (size_t i = 0; i < COUNT_OF(vectors); i++) {
        *vectors[i] = arena_take(scratch, width, sizeof(double));
    }
    return walk;
}

/* The end of the stratum that begins at `first`. */
static size_t stratum_end(const struct timeline *timeline, size_t first)
{
    size_t end = first;
    while (end < timeline->dataset->rows &&
           timeline->stops[end].stratum == timeline->stops[first].stratum) {
        end++;
    }
    return end;
}

static void walk_all(struct walk *walk)
{
    const struct timeline *timeline = &walk->cox->timeline;
    for (size_t first = 0; first < timeline->dataset->rows; first = walk->set.end) {
        walk_stratum(walk, first, stratum_end(timeline, first));
    }
}

static void *create(const struct loss_spec *loss, const struct dataset *dataset)
{
    const struct cox cox = {
        .timeline = timeline_create(dataset),
        .efron = loss->variant == &TIES[TIES_EFRON],
        .margins = memory_zeroed(dataset->rows, sizeof(double)),
    };
    return memory_copy(&cox, 1, sizeof cox);
}

static void destroy(void *state)
{
    struct cox *cox = state;
    timeline_free(&cox->timeline);
    free(cox->margins);
    free(cox);
}

static double evaluate(void *state, const struct loss_rows *rows, struct arena *scratch)
{
    struct cox *cox = state;
    if (!vector_is_finite(rows->count, rows->margins)) {
        return (double)NAN;
    }
    const struct moment *stops = cox->timeline.stops;
    for (size_t place = 0; place < rows->count; place++) {
        cox->margins[place] = rows->margins[stops[place].index];
    }
    struct walk walk = walk_create(cox, 1, 1, scratch);
    walk_all(&walk);
    for (size_t place = 0; place < rows->count; place++) {
        rows->margins[stops[place].index] = walk.set.exposures[place];
    }
    cox->constant = walk.constant;
    return fabs(walk.loss + walk.loss_carry) / (double)rows->count;
}

/* A column that never varies within a risk set must come out as exactly 0, to be set aside. */
static void clear_cancelled(uint32_t order, const double *before, double *matrix)
{
    for (uint32_t i = 0; i < order; i++) {
        const size_t diagonal = triangle_position(order, i, i);
        const bool is_rounding = matrix[diagonal] <= CANCELLED * before[diagonal];
        for (uint32_t j = 0; is_rounding && j < order; j++) {
            matrix[j < i ? triangle_position(order, j, i) : triangle_position(order, i, j)] = 0;
        }
    }
}

static void hessian(void *state, const struct loss_rows *rows, const struct gram *mean,
                    double *matrix, struct arena *scratch)
{
    const uint32_t order = mean->dataset->columns;
    struct panel of_rows = panel_create(order, scratch);
    struct panel of_means = panel_create(order, scratch);
    struct walk walk = walk_create(state, 1 + (size_t)order, 0, scratch);
    walk.slopes = rows->margins;
    walk.of_rows = &of_rows;
    walk.of_means = &of_means;
    walk_all(&walk);

    vector_clear(triangle_size(order), matrix);
    panel_pour(&of_rows, mean->factor, matrix);
    const double *before = arena_copy(scratch, matrix, triangle_size(order), sizeof *matrix);
    panel_pour(&of_means, -mean->factor, matrix);
    clear_cancelled(order, before, matrix);
}

static double constant(const void *state)
{
    return ((const struct cox *)state)->constant;
}

/* They are minus R's score residuals, with the weights. */
static void visit_scores(void *state, score_visitor *visit, void *context, struct arena *scratch)
{
    const struct timeline *timeline = &((const struct cox *)state)->timeline;
    const size_t rows = timeline->dataset->rows;
    const size_t width = 1 + (size_t)timeline->dataset->columns;
    struct walk walk = walk_create(state, width, width, scratch);
    const double **scores = arena_take(scratch, rows, sizeof *scores);
    for (size_t first = 0; first < rows; first = walk.set.end) {
        walk_stratum(&walk, first, stratum_end(timeline, first));
        for (size_t place = first; place < walk.set.end; place++) {
            double *exposures = walk.set.exposures + place * width;
            const double slope = exposures[0];
            vector_scale(width, -1, exposures);
            vector_add_scaled(width, slope, risk_set_vector(&walk.set, place), exposures);
            scores[timeline->stops[place].index] = exposures + 1;
        }
    }
    for (size_t row = 0; row < rows; row++) {
        visit(context, row, scores[row]);
    }
}

/* The hazard relative to a row whose columns are all 0. */
static struct prediction predict(const struct loss_variant *variant, const struct new_row *row)
{
    (void)variant;
    const double risk = exp(row->margins[0]);
    return (struct prediction){risk, risk, (double)NAN};
}

static const struct coupling COUPLING = {create,  destroy,  evaluate,
                                         hessian, constant, visit_scores};

const struct family COX_FAMILY = {
    .name = "cox",
    .code = N3PC__LOSS__NAMED,
    .variant_key = "ties",
    .variants = TIES,
    .variant_count = COUNT_OF(TIES),
    .outcome = OUTCOME_TIME,
    .range = RANGE_TIMES,
    .takes_entry_times = true,
    .stratified = true,
    .absorbs_intercept = true,
    .is_likelihood = true,
    .never_negative = true,
    .coupling = &COUPLING,
    .doubts_fractional_weights = true,
    .predict = predict,
};
