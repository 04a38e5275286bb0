/* The test of a fit against a larger one: by the likelihood ratio, or by F as in R's anova(). */
#ifndef N3PC_COMMON_MODEL_NESTED_TEST_H
#define N3PC_COMMON_MODEL_NESTED_TEST_H

#include <stdbool.h>

#include "common/model/model.h"
#include "common/util/error.h"

struct named_fit {
    const char *name;
    struct model model;
};

/* Whether the fit is unpenalised and at its optimum, as both fits of a test must be. */
bool nested_test_admits(const struct named_fit *fit, struct error *error);

struct nested_test {
    unsigned freedom;
    double statistic; /* NAN, like p, if the two are one model */
    double p;
};

/* "F" where the family estimates a dispersion, and otherwise "chisq". */
const char *nested_test_name(const struct model *model);

/* `small` has no more parameters than `large`. F takes its dispersion from `largest`, which may be
 * `large`. It fails, naming both and the remedy, unless they have the same loss, outcome, offsets,
 * strata, weights and rows, and the one is a special case of the other. */
bool nested_test_run(const struct named_fit *small, const struct named_fit *large,
                     const struct model *largest, struct nested_test *test, struct error *error);

#endif
