#include "tests/sim/rows.h"

#include <math.h>

struct rows rows_draw(size_t count, struct random *random)
{
    struct rows rows = {.count = count};
    const double centre = random_normal(random) / 2;
    for (size_t r = 0; r < count; r++) {
        for (size_t j = 0; j < FEATURES; j++) {
            const bool present = j == FEATURES - 1 || random_coin(random, 0.6);
            rows.features[r][j] = present ? centre + random_normal(random) : 0;
        }
        const bool positive = r < 2 ? r == 0 : rows.features[r][0] > random_normal(random);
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

double rows_pooled_gradient_norm(const struct rows *const *sites, size_t site_count, double lambda,
                                 const double *x)
{
    double sums[FEATURES] = {0};
    double total = 0;
    for (size_t s = 0; s < site_count; s++) {
        for (size_t r = 0; r < sites[s]->count; r++) {
            const double *row = sites[s]->features[r];
            double margin = 0;
            for (size_t j = 0; j < FEATURES; j++) {
                margin += sites[s]->signs[r] * row[j] * x[j];
            }
            for (size_t j = 0; j < FEATURES; j++) {
                sums[j] -= sites[s]->signs[r] * row[j] / (1 + exp(margin));
            }
            total++;
        }
    }
    double norm = 0;
    for (size_t j = 0; j < FEATURES; j++) {
        norm = hypot(norm, sums[j] / total + lambda * x[j]);
    }
    return norm;
}
