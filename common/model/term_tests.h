/* Wald's test, for each term of a formula, that all its coefficients are 0. */
#ifndef N3PC_COMMON_MODEL_TERM_TESTS_H
#define N3PC_COMMON_MODEL_TERM_TESTS_H

#include <stddef.h>

#include "common/model/model.h"
#include "common/util/arena.h"

struct term_test {
    const char *term;
    unsigned freedom; /* its coefficients, without those set aside */
    double statistic; /* NAN, like p, if it has none or their covariance is singular */
    double p;
};

struct term_tests {
    const char *test; /* "F" where the coefficients have t tests, and otherwise "chisq" */
    struct term_test *rows;
    size_t count; /* 0 without a formula or a covariance */
};

/* The result lives in the arena. */
struct term_tests term_tests_of(const struct model *model, struct arena *arena);

#endif
