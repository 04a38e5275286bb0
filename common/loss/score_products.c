#include "common/loss/score_products.h"

#include <stdlib.h>

#include "common/linalg/vector.h"
#include "common/loss/gram.h"

/* Scores wait in a table until it is full or all are in, and then go through gram_dense(). */
struct gathering {
    struct dataset scores;
    size_t capacity;                /* in rows */
    const uint32_t *cluster_of_row; /* counted from 0; NULL if each row stands alone */
    double factor;
    double *matrix;
    struct arena *scratch;
};

static int compare_numbers(const void *first, const void *second)
{
    const uint32_t a = *(const uint32_t *)first;
    const uint32_t b = *(const uint32_t *)second;
    return (a > b) - (a < b);
}

/* Numbers the clusters from 0, and returns how many there are. */
static size_t renumber(const uint32_t *clusters, size_t rows, uint32_t *cluster_of_row)
{
    uint32_t *sorted = memory_copy(clusters, rows, sizeof *sorted);
    qsort(sorted, rows, sizeof *sorted, compare_numbers);
    size_t count = 0;
    for (size_t r = 0; r < rows; r++) {
        if (count == 0 || sorted[r] != sorted[count - 1]) {
            sorted[count++] = sorted[r];
        }
    }
    for (size_t r = 0; r < rows; r++) {
        const uint32_t *found =
            bsearch(&clusters[r], sorted, count, sizeof *sorted, compare_numbers);
        cluster_of_row[r] = (uint32_t)(found - sorted);
    }
    free(sorted);
    return count;
}

static void flush(struct gathering *gathering)
{
    const struct arena_mark mark = arena_mark(gathering->scratch);
    const size_t size = triangle_size(gathering->scores.columns);
    double *ones = arena_take(gathering->scratch, gathering->scores.rows, sizeof *ones);
    for (size_t r = 0; r < gathering->scores.rows; r++) {
        ones[r] = 1;
    }
    double *part = arena_take(gathering->scratch, size, sizeof *part);
    const struct gram gram = {
        .dataset = &gathering->scores, .weights = ones, .factor = gathering->factor};
    gram_dense(&gram, part, gathering->scratch);
    vector_add_scaled(size, 1, part, gathering->matrix);
    gathering->scores.rows = 0;
    arena_rewind(gathering->scratch, mark);
}

static void take_score(void *context, size_t row, const double *score)
{
    struct gathering *gathering = context;
    struct dataset *scores = &gathering->scores;
    const size_t width = scores->columns;
    if (gathering->cluster_of_row != NULL) {
        vector_add_scaled(width, 1, score, scores->values + gathering->cluster_of_row[row] * width);
        return;
    }
    if (scores->rows == gathering->capacity) {
        flush(gathering);
    }
    vector_copy(width, score, scores->values + scores->rows++ * width);
}

struct score_products score_products_of(struct objective *objective, const double *x,
                                        uint32_t dimension, const uint32_t *clusters, size_t rows,
                                        struct arena *scratch)
{
    struct score_products products = {
        arena_zeroed(scratch, triangle_size(dimension), sizeof(double)), rows};
    const struct arena_mark mark = arena_mark(scratch);
    struct gathering gathering = {
        .scores = {.layout = DATASET_DENSE, .columns = dimension},
        .capacity = BATCH_ROWS,
        .factor = 1 / (double)rows,
        .matrix = products.matrix,
        .scratch = scratch,
    };
    if (clusters != NULL) {
        uint32_t *cluster_of_row = arena_take(scratch, rows, sizeof *cluster_of_row);
        products.clusters = renumber(clusters, rows, cluster_of_row);
        gathering.cluster_of_row = cluster_of_row;
        gathering.scores.rows = gathering.capacity = products.clusters;
    }
    gathering.scores.values =
        memory_zeroed(memory_product(gathering.capacity, dimension), sizeof(double));
    objective_visit_scores(objective, x, take_score, &gathering, scratch);
    flush(&gathering);
    free(gathering.scores.values);
    arena_rewind(scratch, mark);
    return products;
}
