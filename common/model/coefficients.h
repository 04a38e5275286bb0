/* A model's table of coefficients, as the console, model.json and coefficients.csv show it. */
#ifndef N3PC_COMMON_MODEL_COEFFICIENTS_H
#define N3PC_COMMON_MODEL_COEFFICIENTS_H

#include <stdbool.h>
#include <stddef.h>

#include "common/model/model.h"
#include "common/util/arena.h"
#include "common/util/buffer.h"

enum coefficient_figure {
    FIGURE_VALUE,
    FIGURE_STD_ERROR,
    FIGURE_STATISTIC,
    FIGURE_P_VALUE,
    FIGURE_LOW, /* of the 95% interval */
    FIGURE_HIGH,
    FIGURE_RATIO,
    FIGURE_RATIO_LOW,
    FIGURE_RATIO_HIGH,
    FIGURE_COUNT
};

struct coefficient_row {
    const char *name;
    bool set_aside;
    bool separated;
    bool is_extra; /* a parameter of the family, such as a scale, which has no ratio */
    double figures[FIGURE_COUNT]; /* NAN where undefined */
};

struct coefficient_table {
    struct coefficient_row *rows; /* with those set aside, each in its place */
    size_t count;
    const char *test;  /* "z" or "t" */
    const char *ratio; /* such as "odds"; NULL where exp(value) means nothing */
    struct arena storage;
};

/* As model.json spells it: "std_error". */
const char *figure_key(enum coefficient_figure figure);

/* "t" where the family estimates a dispersion, and otherwise "z". */
const char *coefficient_test(const struct model *model);

/* The degrees of freedom of that test, for a model with statistics; infinite for z. */
double coefficient_freedom(const struct model *model);

/* Tests, intervals and ratios are there if standard errors are. The table borrows nothing. */
struct coefficient_table coefficient_table_of(const struct model *model);
void coefficient_table_free(struct coefficient_table *table);

/* Appends coefficients.csv. */
void coefficients_encode(const struct model *model, struct buffer *csv);

#endif
