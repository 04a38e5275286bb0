/* Small random data sets, and their pooled fit checked without any of the code under test. */
#ifndef N3PC_TESTS_SIM_ROWS_H
#define N3PC_TESTS_SIM_ROWS_H

#include <stdbool.h>
#include <stddef.h>

#include "common/util/buffer.h"
#include "common/util/random.h"

enum {
    FEATURES = 5,
    LEAST_TWINNED_ROWS = 4 * FEATURES,
    MOST_ROWS = 60
};

struct rows {
    size_t count;
    double features[MOST_ROWS][FEATURES];
    double signs[MOST_ROWS];
};

struct rows_shape {
    size_t count;
    bool lacks[FEATURES]; /* those that are 0 in every row */
    /* The first LEAST_TWINNED_ROWS come in pairs that differ only in their class. No model
     * separates those, so that there is an optimum even without a penalty. */
    bool twinned;
};

/* At some model, summed over the rows. */
struct sums {
    double rows;
    double gradient[FEATURES];
    double hessian[FEATURES][FEATURES];
};

/* Both classes are present, and so is every feature that it does not lack. */
struct rows rows_draw(const struct rows_shape *shape, struct random *random);
void rows_write_libsvm(const struct rows *rows, struct buffer *text);
void rows_add_up(const struct rows *rows, const double *x, struct sums *sums);

double sums_gradient_norm(const struct sums *sums, double lambda, const double *x);

/* 0 for a feature that no row has. */
void sums_std_errors(struct sums sums, double errors[FEATURES]);

#endif
