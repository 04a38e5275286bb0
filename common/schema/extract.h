/* What a formula takes from a table: each variable's values, and which rows are used. R calls it
 * the model frame. */
#ifndef N3PC_COMMON_SCHEMA_EXTRACT_H
#define N3PC_COMMON_SCHEMA_EXTRACT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/formula/evaluate.h"
#include "common/schema/inputs.h"

/* Why a row is not used. One row may have several of these bits. */
enum omission {
    OMITTED_BY_SUBSET = 1 << 0,
    OMITTED_INCOMPLETE = 1 << 1,
    OMITTED_WEIGHTLESS = 1 << 2, /* its weight is 0, or it has no trials or no time at risk */
};

struct extract {
    const struct table *table;
    const struct formula *formula;
    const char *path;
    struct arena storage;
    unsigned roles; /* whose variables have values */
    bool is_for_prediction;

    struct inputs inputs;
    struct vector *values;       /* by variable: numbers or levels */
    struct vector *operands;     /* by pooling */
    const struct pooled *pooled; /* NULL until extract_settle() */
    bool is_spent;               /* all those values are gone */
    struct quantities quantities;
    const struct quantities *expected; /* as in the request */

    size_t rows;
    size_t used_rows;
    uint8_t *omissions; /* of each row */
    bool *used;

    uint32_t *strata; /* of each row that is used, below stratum_count; NULL without strata() */
    uint32_t stratum_count;
};

/* Reads the request's roles. In a fit, a row needs them all; for a prediction, it can do without
 * the outcome and the weight. A value that is neither missing nor finite is an error if its row is
 * used. The table and the formula must outlive the extract, which is to be freed even after a
 * failure. */
bool extract_read(const struct input_request *request, bool is_for_prediction,
                  struct extract *extract, struct site_error *error);

/* Makes dates of a term that is a factor of ISO dates, and leaves any other variable as it is. */
bool extract_take_as_dates(struct extract *extract, size_t variable, struct site_error *error);

/* Works out the provisional values, by results of the formula's poolings that outlive them. */
bool extract_settle(struct extract *extract, const struct pooled *pooled, struct site_error *error);

/* Tells which levels of its namings the table has, in the order of formula_count_named(). It
 * refuses one that the table has in another spelling, so at a site the guards must have passed. */
bool extract_find_named(struct extract *extract, bool **found, struct site_error *error);

/* The values of the variable with a role that only one can have; NULL if they were not read. */
struct vector *extract_values(const struct extract *extract, enum variable_role role);

/* For working out any of the formula's operations once more. */
struct evaluation extract_evaluation(struct extract *extract, struct site_error *error);

/* The row's line in the file. It takes a pass over the table, so it is for messages. */
size_t extract_line(const struct extract *extract, size_t row);

/* Gives back the memory of the values from row `first`, where the last call ended, up to `end`.
 * extract_spend() frees them all. */
void extract_shed(const struct extract *extract, size_t first, size_t end);
void extract_spend(struct extract *extract);

void extract_free(struct extract *extract);

#endif
