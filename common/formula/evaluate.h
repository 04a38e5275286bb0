/* Works out an operation for all the rows of a table at once, with R's rules for missing values. */
#ifndef N3PC_COMMON_FORMULA_EVALUATE_H
#define N3PC_COMMON_FORMULA_EVALUATE_H

#include "common/data/site_error.h"
#include "common/formula/operation.h"
#include "common/formula/polynomial.h"
#include "common/formula/quantities.h"
#include "common/formula/vector.h"

/* The outcome of one of a formula's poolings. */
struct pooled {
    const struct recurrence *moments;
    const double *codes; /* for each level that the operand has in this table */
};

struct evaluation {
    const char *path;
    size_t rows;
    const struct vector *inputs; /* of the formula */
    const struct pooled *pooled; /* by pooling; NULL until the sites have agreed */
    struct arena *arena;         /* for levels */
    struct site_error *error;
    struct quantities *noted;          /* grows in the arena; NULL where units need not agree */
    const struct quantities *expected; /* those of the rows that were fitted, or NULL */

    /* If it is not NULL, this sees each operation once it is done, and may refuse it. */
    bool (*inspect)(const struct evaluation *evaluation, const struct operation *operation,
                    const struct vector *operands, const struct vector *result);
    const void *context;
};

/* The result may borrow the values of an input. It is to be freed even after a failure.
 * If it is a time, its unit is noted. */
bool evaluate(const struct evaluation *evaluation, const struct operation *operation,
              struct vector *result);

/* Each converts the operation's result, or says why it cannot. */
bool require_numbers(const struct evaluation *evaluation, const struct operation *operation,
                     struct vector *vector);
bool require_levels(const struct evaluation *evaluation, const struct operation *operation,
                    struct vector *vector);

/* Refuses a result that is provisional. */
bool require_final(const struct evaluation *evaluation, const struct operation *operation,
                   const struct vector *vector);

#endif
