/* Small random data sets, and the pooled gradient worked out without any of the code under test. */
#ifndef N3PC_TESTS_SIM_ROWS_H
#define N3PC_TESTS_SIM_ROWS_H

#include <stddef.h>

#include "common/util/buffer.h"
#include "common/util/random.h"

enum {
    FEATURES = 5,
    MOST_ROWS = 40
};

struct rows {
    size_t count;
    double features[MOST_ROWS][FEATURES];
    double signs[MOST_ROWS];
};

/* Both classes are present, and so is the last feature. */
struct rows rows_draw(size_t count, struct random *random);
void rows_write_libsvm(const struct rows *rows, struct buffer *text);

double rows_pooled_gradient_norm(const struct rows *const *sites, size_t site_count, double lambda,
                                 const double *x);

#endif
