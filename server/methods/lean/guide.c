#include "server/methods/lean/guide.h"

#include <math.h>

#include "common/compress/lean.h"
#include "common/compress/select.h"
#include "common/linalg/symmetric.h"
#include "common/linalg/vector.h"

enum {
    SHARE_SAMPLES = 4096,
    SHARE_ITERATIONS = 30,
};

/* Rounding noise in a square, relative to the curvature that each column has of its own. */
static const double NOISE = 0.2;

/* Of its diagonal entry, a column is first guessed to have this much as its own; and it is taken
 * to have at least the second, since the squares are summed in floats. */
static const double GUESSED_OWN = 0.1;
static const double LEAST_OWN = 1e-5;

/* Columns that are correlated have less curvature than their diagonal entries say. */
static const double TRUST_IN_DIAGONAL = 0.3;

void guide_free(struct guide *guide)
{
    arena_free(&guide->storage);
    *guide = (struct guide){0};
}

static const double *diagonal_of_part(const struct guide *guide, const struct run *run,
                                      uint32_t part)
{
    return guide->diagonal +
           (part < guide->blocks ? (size_t)part * guide->columns : run->dimension);
}

/* An intercept has no penalty, and is given the least curvature that a sketch can show. */
static double penalty_of(const struct guide *guide, const struct run *run, uint32_t part,
                         uint32_t column)
{
    const double penalty = fmax(run->penalty[column], lean_diagonal_unit(run));
    return part < guide->blocks ? penalty : guide->blocks * penalty;
}

static double entry_of(const struct guide *guide, const struct run *run, uint32_t part,
                       uint32_t column)
{
    return penalty_of(guide, run, part, column) +
           guide->share * diagonal_of_part(guide, run, part)[column];
}

/* Where columns outnumber rows, the others can make up for most of what one does to the margins.
 * Were they independent, the inverse Hessian's diagonal would be 1 / (lambda + c h_j), where
 * 1 / c = 1 + sum of h_j / (lambda + c h_j) over the rows. */
static double find_share(const struct guide *guide, const struct run *run, double rows)
{
    if (guide->order == guide->columns) {
        return 1;
    }
    const size_t stride = run->dimension / SHARE_SAMPLES | 1U;
    double share = 1;
    for (int i = 0; i < SHARE_ITERATIONS; i++) {
        double sum = 0;
        for (size_t j = 0; j < run->dimension; j += stride) {
            sum += guide->diagonal[j] / (run->lambda + share * guide->diagonal[j]);
        }
        share = 1 / (1 + sum * (double)stride / guide->blocks / fmax(rows, 1));
    }
    return fmax(TRUST_IN_DIAGONAL * share, LEAST_OWN);
}

/* Turns a sum of scaled squares into the guide's own, less the allowance for its noise. A sample of
 * the rows can miss a rare column, which the diagonal does not. */
static void unscale_square(const struct guide *guide, const struct run *run, uint32_t part,
                           const int32_t *exponents, double *square)
{
    const double *diagonal = diagonal_of_part(guide, run, part);
    for (uint32_t a = 0; a < guide->order; square += guide->order - a, a++) {
        const double factor = guide->share * power_of_two(exponents[a]);
        for (uint32_t b = a; b < guide->order; b++) {
            square[b - a] *= factor * power_of_two(exponents[b]);
        }
        square[0] = fmax(square[0], guide->share * diagonal[guide->head[a]] / 2) +
                    penalty_of(guide, run, part, guide->head[a]);
    }
}

static bool factor_part(struct guide *guide, const struct run *run, uint32_t part,
                        const struct sketch_sums *sketch)
{
    const uint32_t order = guide->order;
    const int32_t *exponents = sketch->plan.exponents + (size_t)part * order;
    double *square = sketch->squares + part * triangle_size(order);
    double *factor = guide->factors + (size_t)part * order * order;
    double *own = guide->own + (size_t)part * order;
    unscale_square(guide, run, part, exponents, square);
    double shift = guide->share * NOISE;
    do {
        if (!vector_is_finite(triangle_size(order), square)) {
            return false;
        }
        for (uint32_t a = 0; a < order; a++) {
            square[triangle_position(order, a, a)] += shift * power_of_two(2 * exponents[a]);
        }
        shift *= fmax(4, shift);
    } while (!symmetric_cholesky(order, square, factor));
    cholesky_inverse_diagonal(order, factor, own, run->scratch);
    for (uint32_t a = 0; a < order; a++) {
        own[a] = 1 / own[a];
    }
    return true;
}

bool guide_learn(struct guide *guide, const struct run *run, struct lean_sums *sums)
{
    const struct sketch_sums *sketch = &sums->sketch;
    const size_t order = sketch->plan.order;
    guide_free(guide);
    guide->columns = schema_columns(run->schema);
    guide->blocks = schema_blocks(run->schema);
    guide->parts = sums->parts;
    guide->order = sketch->plan.order;

    struct arena *storage = &guide->storage;
    const size_t length = run->dimension + (size_t)(guide->parts - guide->blocks) * guide->columns;
    guide->diagonal = arena_copy(storage, sketch->diagonal, length, sizeof(double));
    guide->share = find_share(guide, run, sketch->effective_rows);
    bool finite = vector_is_finite(length, guide->diagonal);
    if (order > 0) {
        guide->head = arena_copy(storage, sketch->plan.head, order, sizeof *guide->head);
        guide->factors = arena_take(storage, guide->parts * order * order, sizeof(double));
        guide->own = arena_take(storage, guide->parts * order, sizeof(double));
    }
    for (uint32_t part = 0; finite && order > 0 && part < guide->parts; part++) {
        finite = factor_part(guide, run, part, sketch);
    }
    return finite;
}

VECTORISED static void divide_by_guide(size_t length, const double *restrict penalty, double times,
                                       double least, double share, const double *restrict diagonal,
                                       double *restrict vector)
{
    for (size_t j = 0; j < length; j++) {
        vector[j] /= times * (penalty[j] > least ? penalty[j] : least) + share * diagonal[j];
    }
}

static void solve_part(const struct guide *guide, const struct run *run, uint32_t part,
                       double *vector)
{
    const size_t order = guide->order;
    double *of_head = arena_take(run->scratch, order, sizeof *of_head);
    for (size_t a = 0; a < order; a++) {
        of_head[a] = vector[guide->head[a]];
    }
    divide_by_guide(guide->columns, run->penalty, part < guide->blocks ? 1 : guide->blocks,
                    lean_diagonal_unit(run), guide->share, diagonal_of_part(guide, run, part),
                    vector);
    if (order > 0) {
        cholesky_solve(guide->order, guide->factors + part * order * order, of_head);
    }
    for (size_t a = 0; a < order; a++) {
        vector[guide->head[a]] = of_head[a];
    }
}

void guide_solve(const struct guide *guide, const struct run *run, double *vector)
{
    const struct arena_mark mark = arena_mark(run->scratch);
    const size_t columns = guide->columns;
    double *shared = NULL;
    if (guide->parts > guide->blocks) {
        shared = arena_zeroed(run->scratch, columns, sizeof *shared);
        for (uint32_t block = 0; block < guide->blocks; block++) {
            vector_add_scaled(columns, 1, vector + block * columns, shared);
        }
        solve_part(guide, run, guide->blocks, shared);
    }
    for (uint32_t block = 0; block < guide->blocks; block++) {
        solve_part(guide, run, block, vector + block * columns);
        if (shared != NULL) {
            vector_add_scaled(columns, 1, shared, vector + block * columns);
        }
    }
    const size_t extras = guide->blocks * columns;
    divide_by_guide(run->dimension - extras, run->penalty + extras, 1, lean_diagonal_unit(run),
                    guide->share, guide->diagonal + extras, vector + extras);
    arena_rewind(run->scratch, mark);
}

void guide_diagonal(const struct guide *guide, const struct run *run, double *diagonal)
{
    const double least = lean_diagonal_unit(run);
    for (uint32_t j = 0; j < run->dimension; j++) {
        diagonal[j] =
            (run->penalty[j] > least ? run->penalty[j] : least) + guide->share * guide->diagonal[j];
    }
}

/* The shared part adds at most about as much again to the inverse's diagonal, and is left out. */
void guide_own(const struct guide *guide, double *diagonal)
{
    for (size_t block = 0; block < guide->blocks; block++) {
        for (size_t a = 0; a < guide->order; a++) {
            diagonal[block * guide->columns + guide->head[a]] =
                guide->own[block * guide->order + a];
        }
    }
}

static uint32_t *choose_head(const struct guide *guide, const struct run *run, uint32_t order)
{
    uint32_t *head = arena_take(run->scratch, order, sizeof *head);
    const struct arena_mark mark = arena_mark(run->scratch);
    double *totals = arena_copy(run->scratch, guide->diagonal, guide->columns, sizeof *totals);
    for (uint32_t block = 1; block < guide->blocks; block++) {
        vector_add_scaled(guide->columns, 1, diagonal_of_part(guide, run, block), totals);
    }
    const double least = select_magnitude(guide->columns, totals, order, run->scratch);
    uint32_t ties = order;
    for (uint32_t j = 0; j < guide->columns; j++) {
        ties -= totals[j] > least;
    }
    for (uint32_t j = 0, count = 0; count < order; j++) {
        if (totals[j] > least || (totals[j] == least && ties > 0)) {
            ties -= totals[j] == least;
            head[count++] = j;
        }
    }
    arena_rewind(run->scratch, mark);
    return head;
}

/* The noise in one square hides what is smaller, so each sketch can resolve more than the last. */
static void choose_exponents(const struct guide *guide, const struct run *run, uint32_t part,
                             const struct sketch_plan *plan)
{
    uint32_t known = 0;
    for (uint32_t a = 0; a < plan->order; a++) {
        const uint32_t column = plan->head[a];
        while (known < guide->order && guide->head[known] < column) {
            known++;
        }
        const double entry = entry_of(guide, run, part, column);
        const double guess = known < guide->order && guide->head[known] == column
                                 ? guide->own[part * guide->order + known] / 2
                                 : GUESSED_OWN * entry;
        const double own =
            fmax(fmax(guess, LEAST_OWN * entry), penalty_of(guide, run, part, column));
        const double share = plan->order == guide->columns ? 1 : guide->share;
        plan->exponents[part * plan->order + a] = exponent_of_root(own / share);
    }
}

struct sketch_plan guide_plan(const struct guide *guide, const struct run *run, uint32_t order,
                              double fraction)
{
    struct sketch_plan plan = {.order = order, .noise = NOISE, .fraction = fraction};
    if (order > 0) {
        plan.head = choose_head(guide, run, order);
        plan.exponents = arena_take(run->scratch, (size_t)guide->parts * order, sizeof(int32_t));
        for (uint32_t part = 0; part < guide->parts; part++) {
            choose_exponents(guide, run, part, &plan);
        }
    }
    return plan;
}
