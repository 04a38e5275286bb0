/* Rows are evaluated in batches that stay in the cache. The batches form segments, by the data's
 * shape alone; threads take whole segments, whose sums are then added in order. */
#include "common/loss/objective.h"

#include <stdlib.h>

#include "common/linalg/lanes.h"
#include "common/linalg/sum.h"
#include "common/linalg/vector.h"
#include "common/loss/objective_state.h"
#include "common/loss/tile.h"
#include "common/util/number.h"

enum {
    FEWEST_SEGMENT_ENTRIES = 1 << 16,
    MOST_SEGMENTS = 64,
    FEWEST_THIN_COLUMNS = 2048,
};

/* One pass over the rows. Its sums are of `width` terms: the loss, then the gradient if wanted. */
struct pass {
    const struct objective *objective;
    const double *x;
    size_t width;
    double *sums;    /* for each segment, `width` sums and `width` carries */
    double *batches; /* for each thread, the slopes of one batch, a tile, and the batch's terms */
    size_t terms_at;
    size_t batch_size;  /* whole cache lines */
    size_t tile_height; /* 0 unless the rows go in tiles */
};

/* NULL unless the rows have both weights and trials. */
static double *multiply_weights(const struct dataset *dataset)
{
    if (dataset->weights == NULL || dataset->trials == NULL) {
        return NULL;
    }
    double *products = memory_resize(NULL, dataset->rows, sizeof *products);
    for (size_t r = 0; r < dataset->rows; r++) {
        products[r] = dataset->weights[r] * dataset->trials[r];
    }
    return products;
}

/* Whether a batch has so few entries that a sum of its own would be most of the work. */
static bool is_thin(const struct dataset *dataset)
{
    return dataset->layout == DATASET_SPARSE && dataset->columns > FEWEST_THIN_COLUMNS &&
           dataset->columns * dataset->rows > rows_entries(dataset) * (BATCH_ROWS / 16);
}

static size_t count_segments(const struct dataset *dataset)
{
    const size_t by_entries = rows_entries(dataset) / FEWEST_SEGMENT_ENTRIES;
    const size_t by_columns =
        is_thin(dataset) ? rows_entries(dataset) / dataset->columns / 16 : by_entries;
    return smaller(1 + smaller(smaller(by_entries, by_columns), dataset->rows / BATCH_ROWS),
                   MOST_SEGMENTS);
}

struct objective *objective_create(const struct loss_spec *loss, const struct dataset *dataset,
                                   uint32_t classes, struct pool *pool)
{
    const uint32_t blocks = family_blocks(loss->family, classes);
    const uint32_t extra_count = family_extras(loss->family, classes);
    struct objective *objective = memory_zeroed(1, sizeof *objective);
    *objective = (struct objective){
        .family = loss->family,
        .dataset = dataset,
        .pool = pool,
        .own_sigma = loss->sigma,
        .order = rows_order(dataset, BATCH_ROWS),
        .dimension = blocks * dataset->columns + extra_count,
        .segments = count_segments(dataset),
        .extras = memory_zeroed(extra_count, sizeof(double)),
        .weighted_trials = multiply_weights(dataset),
    };
    const double *either = dataset->weights != NULL ? dataset->weights : dataset->trials;
    objective->rows = (struct loss_rows){
        .loss = *loss,
        .count = dataset->rows,
        .responses = dataset->responses,
        .events = dataset->events,
        .trials = dataset->trials,
        .weights = objective->weighted_trials != NULL ? objective->weighted_trials : either,
        .margins = memory_zeroed(memory_product(dataset->rows, blocks), sizeof(double)),
        .stride = dataset->rows,
        .blocks = blocks,
        .extras = objective->extras,
        .extra_count = extra_count,
    };
    const struct coupling *coupling = loss->family->coupling;
    if (coupling != NULL && coupling->create != NULL) {
        objective->coupled = coupling->create(loss, dataset);
    }
    return objective;
}

void objective_destroy(struct objective *objective)
{
    if (objective == NULL) {
        return;
    }
    if (objective->coupled != NULL) {
        objective->family->coupling->destroy(objective->coupled);
    }
    free(objective->rows.margins);
    free(objective->extras);
    free(objective->weighted_trials);
    free(objective->order);
    free(objective->support);
    free(objective);
}

static size_t segment_start(const struct objective *objective, size_t segment)
{
    const size_t rows = objective->rows.count;
    const size_t batches = rows * segment / objective->segments / BATCH_ROWS;
    return segment < objective->segments ? batches * BATCH_ROWS : rows;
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

static struct loss_rows batch_of(const struct objective *objective, size_t first, size_t count)
{
    struct loss_rows batch = objective->rows;
    batch.count = count;
    batch.responses += first;
    batch.margins += first;
    batch.events = batch.events != NULL ? batch.events + first : NULL;
    batch.trials = batch.trials != NULL ? batch.trials + first : NULL;
    batch.weights = batch.weights != NULL ? batch.weights + first : NULL;
    return batch;
}

/* From margins to losses and weighted slopes. `remainders` are the margins', or NULL. */
static void judge(const struct family *family, const struct loss_rows *batch,
                  const double *remainders, double *losses, double *slopes)
{
    family->evaluate(batch, losses, slopes);
    if (remainders != NULL) {
        refine_slopes(family, batch, remainders, slopes);
    }
    for (size_t p = 0; p < predictors_of(batch); p++) {
        rows_weigh(batch, slopes + p * BATCH_ROWS);
    }
}

struct loss_rows objective_evaluate_batch(const struct objective *objective, const double *x,
                                          size_t first, double *losses, double *slopes)
{
    const size_t count = smaller(BATCH_ROWS, objective->rows.count - first);
    const struct loss_rows batch = batch_of(objective, first, count);
    double room[BATCH_ROWS];
    const bool refines = objective->precise && batch.blocks == 1 && batch.extra_count == 0;
    double *remainders = refines ? room : NULL;
    predict(objective, first, count, x, remainders);
    judge(objective->family, &batch, remainders, losses, slopes);
    return batch;
}

static void add_rows(const struct objective *objective, size_t first, size_t count,
                     const double *slopes, double *gradient, double *carries)
{
    const struct row_run run = run_of(objective, first, count);
    for (size_t block = 0; block < objective->rows.blocks; block++, slopes += BATCH_ROWS) {
        if (objective->precise) {
            rows_add_precisely(&run, slopes, gradient, carries);
        } else {
            rows_add(&run, slopes, gradient);
        }
        gradient += objective->dataset->columns;
        carries += objective->dataset->columns;
    }
}

/* objective_evaluate_batch() and, unless `gradient` is NULL, add_rows(): a tile at a time. */
static void evaluate_tiles(const struct pass *pass, size_t first, size_t count, double *losses,
                           double *slopes, double *gradient)
{
    const struct objective *objective = pass->objective;
    double *room = slopes + (size_t)predictors_of(&objective->rows) * BATCH_ROWS;
    for (size_t done = 0; done < count; done += pass->tile_height) {
        const struct loss_rows rows =
            batch_of(objective, first + done, smaller(pass->tile_height, count - done));
        const struct tile tile = tile_of(objective->dataset, first + done, rows.count, room);
        tile_predict(&tile, rows.blocks, pass->x, rows.margins, rows.stride);
        judge(objective->family, &rows, NULL, losses + done, slopes + done);
        if (gradient != NULL) {
            tile_add(&tile, rows.blocks, slopes + done, BATCH_ROWS, gradient);
        }
    }
}

/* Adds to `gradient`, unless that is NULL, and returns the loss. */
static double sum_batch(const struct pass *pass, size_t first, size_t count, double *slopes,
                        double *gradient, double *carries)
{
    const struct objective *objective = pass->objective;
    const struct loss_rows batch = batch_of(objective, first, count);
    if (objective->family->coupling != NULL) {
        add_rows(objective, first, count, batch.margins, gradient, carries);
        return 0;
    }
    double losses[BATCH_ROWS];
    if (pass->tile_height > 0) {
        evaluate_tiles(pass, first, count, losses, slopes, gradient);
    } else {
        objective_evaluate_batch(objective, pass->x, first, losses, slopes);
        if (gradient != NULL) {
            add_rows(objective, first, count, slopes, gradient, carries);
        }
    }
    for (size_t extra = 0; gradient != NULL && extra < batch.extra_count; extra++) {
        gradient[objective->dimension - batch.extra_count + extra] +=
            sum_of(count, slopes + (batch.blocks + extra) * BATCH_ROWS);
    }
    rows_weigh(&batch, losses);
    return sum_of(count, losses);
}

static void sum_segment(void *context, size_t segment, unsigned thread)
{
    const struct pass *pass = context;
    const size_t end = segment_start(pass->objective, segment + 1);
    double *sums = pass->sums + segment * 2 * pass->width;
    double *slopes = pass->batches + thread * pass->batch_size;
    double *terms = slopes + pass->terms_at;
    const bool is_direct = is_thin(pass->objective->dataset) && !pass->objective->precise;
    double *gradient = pass->width > 1 ? (is_direct ? sums : terms) + 1 : NULL;
    vector_clear(2 * pass->width, sums);
    for (size_t first = segment_start(pass->objective, segment); first < end; first += BATCH_ROWS) {
        const size_t width = is_direct ? 1 : pass->width;
        vector_clear(width, terms);
        terms[0] = sum_batch(pass, first, smaller(end - first, BATCH_ROWS), slopes, gradient,
                             sums + pass->width + 1);
        sum_add_each(width, terms, sums, sums + pass->width);
    }
}

static double mean_over_rows(const struct objective *objective, const double *x, double *gradient,
                             struct arena *scratch)
{
    const struct arena_mark mark = arena_mark(scratch);
    const size_t width = 1 + (gradient != NULL ? objective->dimension : 0);
    const size_t threads = objective->segments > 1 ? pool_size(objective->pool) : 1;
    struct pass pass = {.objective = objective, .x = x, .width = width};
    if (objective->dataset->layout == DATASET_DENSE && !objective->precise) {
        pass.tile_height =
            smaller(tile_height(objective->dataset, objective->rows.blocks), BATCH_ROWS);
    }
    pass.terms_at = (size_t)predictors_of(&objective->rows) * BATCH_ROWS +
                    tile_room(objective->dataset, pass.tile_height);
    pass.batch_size = (pass.terms_at + width) / LANES * LANES + LANES;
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
    return objective_evaluate_as(objective, (struct evaluation){0}, x, gradient, scratch);
}

double objective_evaluate_as(struct objective *objective, struct evaluation how, const double *x,
                             double *gradient, struct arena *scratch)
{
    struct loss_rows *rows = &objective->rows;
    objective->precise = how.precise;
    rows->loss.sigma = how.sigma > 0 ? how.sigma : objective->own_sigma;
    vector_copy(rows->extra_count, x + objective->dimension - rows->extra_count, objective->extras);
    if (objective->family->coupling == NULL) {
        return mean_over_rows(objective, x, gradient, scratch);
    }
    struct pass pass = {.objective = objective, .x = x};
    pool_run(objective->pool, objective->segments, predict_segment, &pass);
    const struct arena_mark mark = arena_mark(scratch);
    const double loss = objective->family->coupling->evaluate(objective->coupled, rows, scratch);
    arena_rewind(scratch, mark);
    if (gradient != NULL && objective->dimension > 0) {
        mean_over_rows(objective, x, gradient, scratch);
    }
    return loss;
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
