/* What a job asks of a table: a formula in R's notation, expanded into its terms in R's order,
 * with the job's weights, subset, levels and clusters. */
#ifndef N3PC_COMMON_FORMULA_FORMULA_H
#define N3PC_COMMON_FORMULA_FORMULA_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/data/column.h"
#include "common/data/names.h"
#include "common/formula/operation.h"
#include "common/formula/spline.h"
#include "common/util/arena.h"
#include "common/util/error.h"

#define SITE_COLUMN ".site"

enum {
    MAX_TERM_ORDER = 8, /* variables in one interaction */
    RESPONSE = 0,       /* its place among the variables */
};

/* What a variable is for. Sets of roles are these bits together. */
enum variable_role {
    ROLE_RESPONSE = 1 << 0, /* the outcome, its successes, or its time */
    ROLE_FAILURES = 1 << 1,
    ROLE_START = 1 << 2,
    ROLE_STATUS = 1 << 3,
    ROLE_TERM = 1 << 4,
    ROLE_OFFSET = 1 << 5,
    ROLE_STRATUM = 1 << 6,
    ROLE_WEIGHT = 1 << 7,
    ROLE_SUBSET = 1 << 8,
    ROLE_CLUSTER = 1 << 9,
    ROLE_DECLARED = 1 << 10, /* a column that --levels or --ordered names */
    ROLE_SPARE = 1 << 11,    /* it is in no term, but might be if "." stood for other columns */
    ROLE_REMOVED = 1 << 12,  /* it is in no term, but its columns must exist */

    ROLES_OF_OUTCOME = ROLE_RESPONSE | ROLE_FAILURES | ROLE_START | ROLE_STATUS,
    ROLES_OF_FIT = ROLE_REMOVED - 1,
};

/* One way of reading one column. */
struct input {
    const char *column;
    enum column_use use;
    const char *date_format; /* or NULL */
    unsigned roles;          /* that need it */
    bool needs_one_coding;   /* at all sites, unlike in zap_labels() or an ifelse() on .site */
};

/* The columns that a number becomes in a term. */
struct basis {
    enum {
        BASIS_ITSELF,
        BASIS_POWERS,
        BASIS_ORTHOGONAL, /* by formula.poolings[pooling] */
        BASIS_SPLINE,
    } kind;
    unsigned width;
    size_t pooling;
    const struct spline *spline;
};

struct variable {
    enum variable_role role;
    char *label; /* as R prints it: "factor(cp)", "`blood pressure`" */
    char *key;   /* its name in the protocol: the label, or what release 1.0 had in its place */
    const struct operation *operation;
    struct basis basis;

    /* For strata(x), where it is part of an interaction. */
    bool has_own_baselines;   /* it is a term on its own too, which needs no columns */
    const char *level_prefix; /* x, since R writes a level that is not text as x=2; or NULL */
};

/* Something that only all the sites together can tell of some values: their moments, or the order
 * of their levels. It covers every row that has a value, whether or not the row is used. */
struct pooling {
    enum variable_role role;
    const char *label; /* of the call that needs it */
    const struct operation *operand;
    unsigned degree;   /* of the polynomials that the moments must give; 0 for levels */
    bool needs_spread; /* and not only the mean */
};

/* Levels that the job names, each of which some site must have. */
struct naming {
    enum variable_role role;
    const struct operation *factor;
    struct names levels; /* none if they are only TRUE or FALSE */
};

struct formula_term {
    uint16_t order;
    uint16_t variables[MAX_TERM_ORDER]; /* rising, and then zeros */
};

struct formula {
    /* The response, those to the right of "~" in the order of first mention, and then the rest. */
    struct variable *variables;
    size_t variable_count;
    unsigned roles; /* that they have */

    struct formula_term *terms;
    size_t term_count;
    bool intercept;
    bool has_dot;

    const char *outcome;          /* the label of all that is left of "~" */
    bool is_survival;             /* it is Surv(), with a status or without */
    struct names outcome_columns; /* which "." leaves out */
    bool strata_by_site;

    struct input *inputs;
    size_t input_count;
    struct pooling *poolings; /* in the same order whatever "." stands for, like the next */
    size_t pooling_count;
    struct naming *namings;
    size_t naming_count;
    struct names hideable;     /* T, F or pi, where they were taken for R's constants */
    const char *unquoted_date; /* such as 2019-01-01, which is arithmetic; or NULL */

    bool is_new; /* release 1.0 would refuse it or misread it */
    bool needs_level_2;
};

/* The variable with a role that only one can have, or NULL. */
const struct variable *formula_variable(const struct formula *formula, enum variable_role role);

/* The column whose values the operation's are, or NULL if they are computed. */
const char *formula_column_of(const struct formula *formula, const struct operation *operation);

/* For each variable, its key if it is in a term, and otherwise "". */
struct names formula_term_keys(const struct formula *formula, struct arena *arena);

/* Appends "age:sex". */
void formula_term_label(const struct formula *formula, size_t term, struct buffer *out);

/* For a job that is about to run. A stored model may have such a date, and must still open. */
bool formula_check_dates_are_quoted(const struct formula *formula, struct error *error);

/* The levels of all its namings together, if it is new. Release 1.0 did not ask for them. */
size_t formula_count_named(const struct formula *formula);

#endif
