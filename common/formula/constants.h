/* The values of expressions that use no column, such as c(0, 18, Inf) or seq(20, 80, by = 10). */
#ifndef N3PC_COMMON_FORMULA_CONSTANTS_H
#define N3PC_COMMON_FORMULA_CONSTANTS_H

#include <stdbool.h>
#include <stddef.h>

#include "common/data/dates.h"
#include "common/data/names.h"
#include "common/formula/expression.h"

/* Each value in both forms. */
struct constants {
    size_t count;    /* 1 to MAX_LEVELS + 1 */
    double *numbers; /* NaN for NA, and for a text that is neither a number nor a date */
    char **texts;    /* NULL for NA */
    bool has_text;   /* some were written in quotes */
    bool has_truth;  /* or as TRUE or FALSE */
    enum unit unit;  /* if they are dates or date-times, in quotes or not */
};

/* Set `arena` and `error`, and zero the rest. One of these serves a whole formula. */
struct folder {
    struct arena *arena;
    struct error *error;
    size_t values; /* so far; a short formula from a peer may not ask for any number */

    /* T, F or pi, if one was taken for R's constant. In R, a column of that name would hide it. */
    const char *hideable[3];

    const char *unquoted_date; /* as in the formula */
    bool has_date_call;
};

/* The arguments of as.Date() or as.POSIXct(). */
struct date_call {
    struct expression *x;
    enum unit unit;
    const char *format; /* or NULL */
    double origin;      /* in the unit, or NaN */
};

#define AS_DATE_PARAMETERS "x format origin tz"
#define AS_POSIXCT_PARAMETERS "x tz format origin"

bool is_date_call(const struct expression *expression);
bool fold_date_call(struct folder *folder, const struct expression *call, struct date_call *parts);

/* Turns texts into the call's dates, and numbers too if it has an origin. */
bool fold_dates(struct folder *folder, const struct expression *source,
                const struct date_call *call, struct constants *constants);

/* Whether it is one of TRUE, FALSE, T, F, NA, Inf and pi, without back quotes. */
bool is_constant_name(const struct expression *expression);

/* Each is an error unless the expression has such a value. It is no higher than MAX_HEIGHT. */
bool fold(struct folder *folder, const struct expression *expression, struct constants *constants);
bool fold_texts(struct folder *folder, const struct expression *expression, struct names *texts);
bool fold_rising(struct folder *folder, const struct expression *expression,
                 struct constants *numbers); /* sorts them */

/* These leave the value alone if the expression is NULL. */
bool fold_number(struct folder *folder, const struct expression *expression, double *number);
bool fold_flag(struct folder *folder, const struct expression *expression, bool *flag);
bool fold_count(struct folder *folder, const struct expression *expression, unsigned most,
                unsigned *count); /* from 1 */

/* Refuses a time zone other than UTC. */
bool fold_zone(struct folder *folder, const struct expression *expression);

#endif
