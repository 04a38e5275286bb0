#include "tests/sim/rows.h"

#include <math.h>
#include <string.h>

struct rows rows_draw(const struct rows_shape *shape, struct random *random)
{
    struct rows rows = {.count = shape->count};
    const double centre = random_normal(random) / 2;
    for (size_t r = 0; r < rows.count; r++) {
        const bool is_twin = shape->twinned && r < LEAST_TWINNED_ROWS;
        for (size_t j = 0; j < FEATURES; j++) {
            const bool present =
                !shape->lacks[j] && (r == 0 || is_twin || random_coin(random, 0.6));
            rows.features[r][j] = present ? centre + random_normal(random) : 0;
        }
        if (is_twin && r % 2 == 1) {
            memcpy(rows.features[r], rows.features[r - 1], sizeof rows.features[r]);
        }
        const bool positive =
            r < 2 || is_twin ? r % 2 == 0 : rows.features[r][0] > random_normal(random);
        rows.signs[r] = positive ? 1 : -1;
    }
    return rows;
}

void rows_write_libsvm(const struct rows *rows, struct buffer *text)
{
    for (size_t r = 0; r < rows->count; r++) {
        buffer_printf(text, "%+.0f", rows->signs[r]);
        for (size_t j = 0; j < FEATURES; j++) {
            if (rows->features[r][j] != 0) {
                buffer_printf(text, " %zu:%.17g", j + 1, rows->features[r][j]);
            }
        }
        buffer_append_text(text, "\n");
    }
}

void rows_add_up(const struct rows *rows, const double *x, struct sums *sums)
{
    for (size_t r = 0; r < rows->count; r++) {
        const double *row = rows->features[r];
        double margin = 0;
        for (size_t j = 0; j < FEATURES; j++) {
            margin += rows->signs[r] * row[j] * x[j];
        }
        const double miss = 1 / (1 + exp(margin));
        for (size_t j = 0; j < FEATURES; j++) {
            sums->gradient[j] -= rows->signs[r] * row[j] * miss;
            for (size_t k = 0; k < FEATURES; k++) {
                sums->hessian[j][k] += row[j] * row[k] * miss * (1 - miss);
            }
        }
        sums->rows++;
    }
}

double sums_gradient_norm(const struct sums *sums, double lambda, const double *x)
{
    double norm = 0;
    for (size_t j = 0; j < FEATURES; j++) {
        norm = hypot(norm, sums->gradient[j] / sums->rows + lambda * x[j]);
    }
    return norm;
}

/* One step of Gauss-Jordan inversion in place. */
static void pivot(double matrix[FEATURES][FEATURES], size_t k)
{
    const double scale = 1 / matrix[k][k];
    matrix[k][k] = 1;
    for (size_t j = 0; j < FEATURES; j++) {
        matrix[k][j] *= scale;
    }
    for (size_t i = 0; i < FEATURES; i++) {
        const double factor = matrix[i][k];
        for (size_t j = 0; i != k && j < FEATURES; j++) {
            matrix[i][j] = (j == k ? 0 : matrix[i][j]) - factor * matrix[k][j];
        }
    }
}

void sums_std_errors(struct sums sums, double errors[FEATURES])
{
    for (size_t k = 0; k < FEATURES; k++) {
        if (sums.hessian[k][k] != 0) {
            pivot(sums.hessian, k);
        }
    }
    for (size_t k = 0; k < FEATURES; k++) {
        errors[k] = sqrt(sums.hessian[k][k]);
    }
}
