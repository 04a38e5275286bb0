/* Times the logistic Hessian of dense rows beside one bare BLAS call on the same rows. Each line of
 * output is one repetition: the seconds of dsyrk, of the exact Hessian on one thread and on all
 * cores, and then the same of ssyrk and the Hessian in floats. */
#include <cblas.h>
#include <math.h>
#include <stdio.h>

#include "common/loss/objective.h"
#include "common/util/clock.h"
#include "common/util/limits.h"
#include "common/util/number.h"
#include "common/util/random.h"

static struct dataset draw_dataset(size_t rows, uint32_t columns, struct arena *arena)
{
    struct random random = {0};
    const struct dataset dataset = {
        .layout = DATASET_DENSE,
        .rows = rows,
        .columns = columns,
        .values = arena_take(arena, memory_product(rows, columns), sizeof(double)),
        .responses = arena_zeroed(arena, rows, sizeof(double)),
    };
    for (size_t i = 0; i < rows * columns; i++) {
        dataset.values[i] = random_uniform(&random) - 0.5;
    }
    return dataset;
}

/* At x = 0 every row has the curvature 1/4, so this is the Hessian too. */
static double time_dsyrk(const struct dataset *dataset, double *square)
{
    const blasint order = (blasint)dataset->columns;
    const double start = clock_seconds();
    cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, order, (blasint)dataset->rows,
                0.25 / (double)dataset->rows, dataset->values, order, 0, square, order);
    return clock_seconds() - start;
}

static double time_ssyrk(const struct dataset *dataset, struct arena *arena)
{
    const struct arena_mark mark = arena_mark(arena);
    const size_t columns = dataset->columns;
    float *square = arena_zeroed(arena, columns * columns, sizeof *square);
    float *values = arena_take(arena, dataset->rows * columns, sizeof *values);
    for (size_t i = 0; i < dataset->rows * columns; i++) {
        values[i] = (float)dataset->values[i];
    }
    const blasint order = (blasint)columns;
    const double start = clock_seconds();
    cblas_ssyrk(CblasColMajor, CblasLower, CblasNoTrans, order, (blasint)dataset->rows, 1, values,
                order, 0, square, order);
    const double seconds = clock_seconds() - start;
    arena_rewind(arena, mark);
    return seconds;
}

/* Without a grain it is exact. */
static double time_hessian(const struct dataset *dataset, const struct gram_grain *grain,
                           struct pool *pool, double *hessian, struct arena *arena)
{
    const struct arena_mark mark = arena_mark(arena);
    const struct space space = space_of_matrix(dataset->columns);
    const struct loss_spec loss = loss_of_code(N3PC__LOSS__LOGISTIC);
    struct objective *objective = objective_create(&loss, dataset, 2, pool);
    objective_evaluate(objective, arena_zeroed(arena, space.order, sizeof(double)), NULL, arena);
    const double start = clock_seconds();
    objective_coarse_hessian(objective, grain, &space, hessian, arena);
    const double seconds = clock_seconds() - start;
    objective_destroy(objective);
    arena_rewind(arena, mark);
    return seconds;
}

static bool agree(size_t order, const double *square, const double *hessian, double tolerance)
{
    bool close = true;
    for (size_t row = 0; row < order; row++) {
        for (size_t column = row; column < order; column++) {
            close &= fabs(*hessian++ - square[row * order + column]) < tolerance;
        }
    }
    return close;
}

int main(int argc, char **argv)
{
    uint64_t rows = 0;
    uint64_t columns = 0;
    uint64_t repeats = 0;
    if (argc != 4 || !number_parse_count(argv[1], &rows) || rows == 0 || rows > INT32_MAX ||
        !number_parse_count(argv[2], &columns) || columns == 0 || columns > MAX_DIMENSION ||
        !number_parse_count(argv[3], &repeats)) {
        fputs("usage: bench_hessian ROWS COLUMNS REPEATS\n", stderr);
        return 2;
    }
    struct arena arena = {0};
    struct pool *pool = pool_create(0);
    const struct dataset dataset = draw_dataset(rows, (uint32_t)columns, &arena);
    double *square = arena_zeroed(&arena, columns * columns, sizeof *square);
    double *hessian = arena_zeroed(&arena, triangle_size(dataset.columns), sizeof *hessian);
    /* No row is left out, so that the work is ssyrk's. */
    const struct gram_grain grain = {
        .step = 0.1, .scales = arena_zeroed(&arena, columns, sizeof(double)), .least_scale = 1};
    bool right = true;
    printf("%s\n", openblas_get_config());
    for (uint64_t i = 0; right && i < repeats; i++) {
        printf("%.6f ", time_dsyrk(&dataset, square));
        printf("%.6f ", time_hessian(&dataset, NULL, NULL, hessian, &arena));
        printf("%.6f ", time_hessian(&dataset, NULL, pool, hessian, &arena));
        right = agree(columns, square, hessian, 1e-14);
        printf("%.6f ", time_ssyrk(&dataset, &arena));
        printf("%.6f ", time_hessian(&dataset, &grain, NULL, hessian, &arena));
        printf("%.6f\n", time_hessian(&dataset, &grain, pool, hessian, &arena));
        right &= agree(columns, square, hessian, 1e-7);
    }
    if (!right) {
        fputs("bench_hessian: the Hessian differs from dsyrk's\n", stderr);
    }
    pool_destroy(pool);
    arena_free(&arena);
    return right ? 0 : 1;
}
