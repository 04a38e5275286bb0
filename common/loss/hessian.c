/* The matrices of objective.h, put together from a part for each pair of predictors. */
#include <math.h>

#include "common/linalg/sum.h"
#include "common/linalg/vector.h"
#include "common/loss/gram.h"
#include "common/loss/objective_state.h"
#include "common/loss/support.h"

struct space objective_support(struct objective *objective, struct arena *scratch)
{
    struct space space = space_of_matrix(objective->dimension);
    if (objective->dataset->layout == DATASET_DENSE || predictors_of(&objective->rows) != 1 ||
        objective->family->coupling != NULL) {
        return space;
    }
    if (objective->support == NULL) {
        const struct row_run all = run_of(objective, 0, objective->rows.count);
        objective->support = support_find(&all, &objective->support_length, scratch);
    }
    if (objective->support_length < space.length) {
        space.length = objective->support_length;
        space.positions = objective->support;
    }
    return space;
}

static struct gram mean_outer_product(const struct objective *objective)
{
    return (struct gram){
        .dataset = objective->dataset,
        .order = objective->order,
        .factor = 1 / (double)objective->rows.count,
        .pool = objective->pool,
    };
}

static void place_block(uint32_t columns, const double *block, uint32_t first, uint32_t second,
                        uint32_t order, double *hessian)
{
    const uint32_t top = first * columns;
    const uint32_t left = second * columns;
    for (uint32_t i = 0; i < columns; block += columns - i, i++) {
        vector_copy(columns - i, block, hessian + triangle_position(order, top + i, left + i));
        for (uint32_t j = i + 1; first != second && j < columns; j++) {
            hessian[triangle_position(order, top + j, left + i)] = block[j - i];
        }
    }
}

/* Where a predictor's parameters begin. */
static uint32_t parameter_of(const struct objective *objective, uint32_t predictor)
{
    const uint32_t blocks = objective->rows.blocks;
    const uint32_t columns = objective->dataset->columns;
    return predictor < blocks ? predictor * columns : blocks * columns + (predictor - blocks);
}

/* The blocks of one matrix must come from the same rows, and a column's grain is the finer of its
 * two in the block's rows and columns. */
static const struct gram_grain *grain_of_block(const struct gram_grain *whole, uint32_t columns,
                                               uint32_t top, uint32_t left, struct arena *scratch)
{
    if (whole == NULL) {
        return NULL;
    }
    double *scales = arena_take(scratch, columns, sizeof *scales);
    for (uint32_t j = 0; j < columns; j++) {
        scales[j] = fmin(whole->scales[top + j], whole->scales[left + j]);
    }
    const struct gram_grain grain = {whole->step, scales, whole->least_scale, false};
    return arena_copy(scratch, &grain, 1, sizeof grain);
}

/* Writes the entries of two predictors, from each row's weighted curvature, which it spoils. */
static void place_pair(const struct objective *objective, uint32_t first, uint32_t second,
                       double *curvatures, const struct gram_grain *grain,
                       const struct space *space, double *matrix, struct arena *scratch)
{
    const struct loss_rows *rows = &objective->rows;
    const uint32_t columns = objective->dataset->columns;
    const uint32_t top = parameter_of(objective, first);
    const uint32_t left = parameter_of(objective, second);
    const struct arena_mark mark = arena_mark(scratch);
    struct gram mean = mean_outer_product(objective);
    if (predictors_of(rows) == 1) {
        mean.grain = grain;
        gram_signed(mean, curvatures, space, matrix, scratch);
    } else if (second < rows->blocks) {
        const struct space square = space_of_matrix(columns);
        double *block = arena_take(scratch, square.length, sizeof *block);
        mean.grain = grain_of_block(grain, columns, top, left, scratch);
        gram_signed(mean, curvatures, &square, block, scratch);
        place_block(columns, block, first, second, space->order, matrix);
    } else if (first < rows->blocks) {
        const struct row_run all = run_of(objective, 0, rows->count);
        double *sums = arena_zeroed(scratch, columns, sizeof *sums);
        rows_add(&all, curvatures, sums);
        for (uint32_t i = 0; i < columns; i++) {
            matrix[triangle_position(space->order, top + i, left)] = sums[i] / (double)rows->count;
        }
    } else {
        matrix[triangle_position(space->order, top, left)] =
            sum_of(rows->count, curvatures) / (double)rows->count;
    }
    arena_rewind(scratch, mark);
}

static void assemble(const struct objective *objective, const struct loss_rows *rows,
                     const struct gram_grain *grain, const struct space *space, double *matrix,
                     struct arena *scratch)
{
    const struct family *family = objective->family;
    const struct arena_mark mark = arena_mark(scratch);
    if (family->coupling != NULL) {
        const struct gram mean = mean_outer_product(objective);
        family->coupling->hessian(objective->coupled, rows, &mean, matrix, scratch);
    } else {
        double *curvatures = arena_take(scratch, rows->count, sizeof *curvatures);
        for (uint32_t first = 0; first < predictors_of(rows); first++) {
            for (uint32_t second = first; second < predictors_of(rows); second++) {
                family->curvature(rows, first, second, curvatures);
                rows_weigh(rows, curvatures);
                place_pair(objective, first, second, curvatures, grain, space, matrix, scratch);
            }
        }
    }
    arena_rewind(scratch, mark);
}

void objective_hessian(struct objective *objective, const struct space *space, double *hessian,
                       struct arena *scratch)
{
    assemble(objective, &objective->rows, NULL, space, hessian, scratch);
}

void objective_coarse_hessian(struct objective *objective, const struct gram_grain *grain,
                              const struct space *space, double *hessian, struct arena *scratch)
{
    assemble(objective, &objective->rows, grain, space, hessian, scratch);
}

void objective_information(struct objective *objective, const struct space *space, double *matrix,
                           struct arena *scratch)
{
    struct loss_rows rows = objective->rows;
    rows.for_information = true;
    assemble(objective, &rows, NULL, space, matrix, scratch);
}

void objective_gram(const struct objective *objective, double *gram, struct arena *scratch)
{
    const struct arena_mark mark = arena_mark(scratch);
    const uint32_t order = objective->dimension;
    const struct space space = space_of_matrix(objective->dataset->columns);
    double *block = arena_take(scratch, space.length, sizeof *block);
    double *ones = arena_take(scratch, objective->rows.count, sizeof *ones);
    for (size_t r = 0; r < objective->rows.count; r++) {
        ones[r] = 1;
    }
    gram_signed(mean_outer_product(objective), ones, &space, block, scratch);
    vector_clear(triangle_size(order), gram);
    for (uint32_t k = 0; k < objective->rows.blocks; k++) {
        place_block(space.order, block, k, k, order, gram);
    }
    for (uint32_t i = order - objective->rows.extra_count; i < order; i++) {
        gram[triangle_position(order, i, i)] = 1;
    }
    arena_rewind(scratch, mark);
}

static double typical_response(const struct loss_rows *rows)
{
    double sum = 0;
    for (size_t r = 0; r < rows->count; r++) {
        sum += fabs(rows->responses[r]);
    }
    return sum > 0 ? sum / (double)rows->count : 1;
}

double objective_start(struct objective *objective, const struct space *space, double *gradient,
                       double *hessian, struct fit_totals *totals, struct arena *scratch)
{
    const struct loss_rows *rows = &objective->rows;
    const double *offsets = objective->dataset->offsets;
    const double typical = typical_response(rows);
    const struct arena_mark mark = arena_mark(scratch);
    double *weights = arena_take(scratch, rows->count, sizeof *weights);
    double *slopes = arena_take(scratch, rows->count, sizeof *slopes);
    double squares = 0;
    *totals = (struct fit_totals){0};
    for (size_t r = 0; r < rows->count; r++) {
        const struct working_response working =
            objective->family->working_response(rows, r, typical);
        const double residual = (offsets != NULL ? offsets[r] : 0) - working.target;
        weights[r] = row_weight(rows, r) * working.weight;
        slopes[r] = weights[r] * residual / (double)rows->count;
        squares += slopes[r] * residual;
        totals->weight += row_weight(rows, r);
        totals->response += row_weight(rows, r) * rows->responses[r];
    }
    const struct row_run all = run_of(objective, 0, rows->count);
    vector_clear(objective->dimension, gradient);
    rows_add(&all, slopes, gradient);
    vector_clear(space->length, hessian);
    place_pair(objective, 0, 0, weights, NULL, space, hessian, scratch);
    arena_rewind(scratch, mark);
    return squares / 2;
}
