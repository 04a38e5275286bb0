/* Rows are evaluated in batches that stay in the cache. The batches form segments, by the data's
 * shape alone; threads take whole segments, whose sums are then added in order. */
#include "common/loss/objective.h"

#include <stdlib.h>

#include "common/linalg/sum.h"
#include "common/linalg/vector.h"
#include "common/loss/family.h"
#include "common/loss/gram.h"
#include "common/loss/rows.h"
#include "common/loss/support.h"

enum {
    FEWEST_SEGMENT_ENTRIES = 1 << 16,
    MOST_SEGMENTS = 64,
};

struct objective {
    const struct family *family;
    const struct dataset *dataset;
    struct pool *pool;
    struct loss_rows rows; /* all of them, at the last x */
    bool precise;          /* as they were evaluated there */
    double own_sigma;
    size_t *order;
    uint32_t dimension;
    size_t segments;
    uint32_t *support; /* NULL until it is asked for */
    size_t support_length;
};

/* One pass over the rows. Its sums are of `width` terms: the loss, then the gradient if wanted. */
struct pass {
    const struct objective *objective;
    const double *x; /* NULL if the margins are in place */
    size_t width;
    double *sums;    /* for each segment, `width` sums and `width` carries */
    double *batches; /* for each thread, the terms and the slopes of one batch */
    size_t batch_size;
};

struct objective *objective_create(const struct loss_spec *loss, const struct dataset *dataset,
                                   uint32_t blocks, struct pool *pool)
{
    const size_t by_entries = rows_entries(dataset) / FEWEST_SEGMENT_ENTRIES;
    const size_t by_rows = dataset->rows / BATCH_ROWS;
    const size_t segments = 1 + (by_entries < by_rows ? by_entries : by_rows);
    struct objective *objective = memory_zeroed(1, sizeof *objective);
    *objective = (struct objective){
        .family = loss->family,
        .dataset = dataset,
        .pool = pool,
        .rows = {.variant = loss->variant,
                 .count = dataset->rows,
                 .responses = dataset->responses,
                 .margins = memory_zeroed(memory_product(dataset->rows, blocks), sizeof(double)),
                 .stride = dataset->rows,
                 .blocks = blocks},
        .own_sigma = loss->sigma,
        .order = rows_order(dataset, BATCH_ROWS),
        .dimension = blocks * dataset->columns,
        .segments = segments < MOST_SEGMENTS ? segments : MOST_SEGMENTS,
    };
    return objective;
}

void objective_destroy(struct objective *objective)
{
    if (objective != NULL) {
        free(objective->rows.margins);
        free(objective->order);
        free(objective->support);
        free(objective);
    }
}

static size_t segment_start(const struct objective *objective, size_t segment)
{
    const size_t rows = objective->rows.count;
    const size_t batches = rows * segment / objective->segments / BATCH_ROWS;
    return segment < objective->segments ? batches * BATCH_ROWS : rows;
}

static struct row_run run_of(const struct objective *objective, size_t first, size_t count)
{
    return (struct row_run){objective->dataset, first, count, objective->order};
}

static void predict(const struct objective *objective, size_t first, size_t count, const double *x,
                    double *remainders)
{
    const struct loss_rows *rows = &objective->rows;
    const struct row_run run = run_of(objective, first, count);
    for (size_t block = 0; block < rows->blocks; block++) {
        const double *coefficients = x + block * objective->dataset->columns;
        double *margins = rows->margins + block * rows->stride + first;
        if (objective->precise) {
            rows_predict_precisely(&run, coefficients, margins, remainders);
        } else {
            rows_predict(&run, coefficients, margins);
        }
    }
}

static void predict_segment(void *context, size_t segment, unsigned thread)
{
    (void)thread;
    const struct pass *pass = context;
    const size_t first = segment_start(pass->objective, segment);
    predict(pass->objective, first, segment_start(pass->objective, segment + 1) - first, pass->x,
            NULL);
}

/* The last bit of a large margin is much to a small residual. */
static void refine_slopes(const struct family *family, const struct loss_rows *batch,
                          const double *remainders, double *slopes)
{
    double curvatures[BATCH_ROWS];
    family->curvature(batch, 0, 0, curvatures);
    for (size_t r = 0; r < batch->count; r++) {
        slopes[r] += curvatures[r] * remainders[r];
    }
}

static void evaluate_batch(const struct pass *pass, size_t first, size_t count, double *terms,
                           double *carries)
{
    const struct objective *objective = pass->objective;
    struct loss_rows batch = objective->rows;
    batch.count = count;
    batch.responses += first;
    batch.margins += first;
    double remainders[BATCH_ROWS];
    const bool refines = objective->precise && pass->x != NULL && batch.blocks == 1;
    if (pass->x != NULL) {
        predict(objective, first, count, pass->x, refines ? remainders : NULL);
    }
    double losses[BATCH_ROWS];
    double *slopes = terms + pass->width;
    objective->family->evaluate(&batch, losses, slopes);
    if (refines) {
        refine_slopes(objective->family, &batch, remainders, slopes);
    }

    const struct row_run run = run_of(objective, first, count);
    terms[0] = sum_of(count, losses);
    vector_clear(pass->width - 1, terms + 1);
    for (size_t block = 0; pass->width > 1 && block < batch.blocks; block++) {
        const size_t at = 1 + block * objective->dataset->columns;
        if (objective->precise) {
            rows_add_precisely(&run, slopes + block * BATCH_ROWS, terms + at, carries + at);
        } else {
            rows_add(&run, slopes + block * BATCH_ROWS, terms + at);
        }
    }
}

static void sum_segment(void *context, size_t segment, unsigned thread)
{
    const struct pass *pass = context;
    const size_t end = segment_start(pass->objective, segment + 1);
    double *sums = pass->sums + segment * 2 * pass->width;
    double *terms = pass->batches + thread * pass->batch_size;
    vector_clear(2 * pass->width, sums);
    for (size_t first = segment_start(pass->objective, segment); first < end; first += BATCH_ROWS) {
        evaluate_batch(pass, first, end - first < BATCH_ROWS ? end - first : BATCH_ROWS, terms,
                       sums + pass->width);
        sum_add_each(pass->width, terms, sums, sums + pass->width);
    }
}

static double mean_over_rows(const struct objective *objective, const double *x, double *gradient,
                             struct arena *scratch)
{
    const struct arena_mark mark = arena_mark(scratch);
    const size_t width = 1 + (gradient != NULL ? objective->dimension : 0);
    const size_t threads = objective->segments > 1 ? pool_size(objective->pool) : 1;
    struct pass pass = {.objective = objective, .x = x, .width = width};
    pass.batch_size = width + ((size_t)objective->rows.blocks + 1) * BATCH_ROWS;
    pass.batches = arena_take(scratch, threads * pass.batch_size, sizeof(double));
    pass.sums = arena_take(scratch, objective->segments * 2 * width, sizeof(double));
    pool_run(objective->pool, objective->segments, sum_segment, &pass);

    double *carries = pass.sums + width;
    for (size_t part = 2; part < 2 * objective->segments; part++) {
        sum_add_each(width, pass.sums + part * width, pass.sums, carries);
    }
    const double rows = objective->rows.count > 0 ? (double)objective->rows.count : 1;
    for (size_t i = 0; gradient != NULL && i < objective->dimension; i++) {
        gradient[i] = (pass.sums[i + 1] + carries[i + 1]) / rows;
    }
    const double loss = (pass.sums[0] + carries[0]) / rows;
    arena_rewind(scratch, mark);
    return loss;
}

double objective_evaluate(struct objective *objective, const double *x, double *gradient,
                          struct arena *scratch)
{
    return objective_evaluate_as(objective, (struct manner){0}, x, gradient, scratch);
}

double objective_evaluate_as(struct objective *objective, struct manner manner, const double *x,
                             double *gradient, struct arena *scratch)
{
    objective->precise = manner.precise;
    objective->rows.sigma = manner.sigma > 0 ? manner.sigma : objective->own_sigma;
    if (objective->family->couple == NULL) {
        return mean_over_rows(objective, x, gradient, scratch);
    }
    struct pass pass = {.objective = objective, .x = x};
    pool_run(objective->pool, objective->segments, predict_segment, &pass);
    const double loss = objective->family->couple(&objective->rows);
    if (gradient != NULL) {
        mean_over_rows(objective, NULL, gradient, scratch);
    }
    return loss;
}

struct space objective_support(struct objective *objective, struct arena *scratch)
{
    struct space space = space_of_matrix(objective->dimension);
    if (objective->dataset->layout == DATASET_DENSE || objective->rows.blocks != 1 ||
        objective->family->couple != NULL) {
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

static void mean_outer_product(const struct objective *objective, const double *weights,
                               double sign, const struct space *space, double *matrix,
                               struct arena *scratch)
{
    const struct gram gram = {
        .dataset = objective->dataset,
        .order = objective->order,
        .weights = weights,
        .factor = sign / (double)objective->rows.count,
        .pool = objective->pool,
    };
    if (objective->dataset->layout == DATASET_DENSE) {
        gram_dense(&gram, matrix, scratch);
    } else {
        gram_sparse(&gram, space, matrix, scratch);
    }
}

/* The second derivatives by the coefficients of two blocks, which form a symmetric matrix. */
static void block_hessian(const struct objective *objective, uint32_t first, uint32_t second,
                          const struct space *space, double *matrix, struct arena *scratch)
{
    const struct arena_mark mark = arena_mark(scratch);
    double *weights = arena_take(scratch, objective->rows.count, sizeof *weights);
    objective->family->curvature(&objective->rows, first, second, weights);
    mean_outer_product(objective, weights, first == second ? 1 : -1, space, matrix, scratch);
    arena_rewind(scratch, mark);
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

static void hessian_by_blocks(const struct objective *objective, double *hessian,
                              struct arena *scratch)
{
    const struct space space = space_of_matrix(objective->dataset->columns);
    double *block = arena_take(scratch, space.length, sizeof *block);
    for (uint32_t first = 0; first < objective->rows.blocks; first++) {
        for (uint32_t second = first; second < objective->rows.blocks; second++) {
            block_hessian(objective, first, second, &space, block, scratch);
            place_block(space.order, block, first, second, objective->dimension, hessian);
        }
    }
}

static void subtract_coupling(const struct objective *objective, double *hessian,
                              struct arena *scratch)
{
    const size_t order = objective->dimension;
    double *gradient = arena_zeroed(scratch, order, sizeof *gradient);
    mean_over_rows(objective, NULL, gradient, scratch);
    for (size_t row = 0; row < order; hessian += order - row, row++) {
        vector_add_scaled(order - row, -gradient[row] / objective->rows.sigma, gradient + row,
                          hessian);
    }
}

void objective_hessian(struct objective *objective, const struct space *space, double *hessian,
                       struct arena *scratch)
{
    const struct arena_mark mark = arena_mark(scratch);
    if (objective->rows.blocks == 1) {
        block_hessian(objective, 0, 0, space, hessian, scratch);
    } else {
        hessian_by_blocks(objective, hessian, scratch);
    }
    if (objective->family->couple != NULL) {
        subtract_coupling(objective, hessian, scratch);
    }
    arena_rewind(scratch, mark);
}

void objective_gram(const struct objective *objective, double *gram, struct arena *scratch)
{
    const struct arena_mark mark = arena_mark(scratch);
    const struct space space = space_of_matrix(objective->dataset->columns);
    double *block = arena_take(scratch, space.length, sizeof *block);
    double *ones = arena_take(scratch, objective->rows.count, sizeof *ones);
    for (size_t r = 0; r < objective->rows.count; r++) {
        ones[r] = 1;
    }
    mean_outer_product(objective, ones, 1, &space, block, scratch);
    vector_clear(triangle_size(objective->dimension), gram);
    for (uint32_t k = 0; k < objective->rows.blocks; k++) {
        place_block(space.order, block, k, k, objective->dimension, gram);
    }
    arena_rewind(scratch, mark);
}

size_t objective_correct_rows(const struct objective *objective)
{
    const struct loss_rows *rows = &objective->rows;
    size_t correct = 0;
    for (size_t r = 0; objective->family->likeliest_class != NULL && r < rows->count; r++) {
        correct += objective->family->likeliest_class(rows, r) == rows->responses[r];
    }
    return correct;
}
