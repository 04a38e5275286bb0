/* An expression made ready to be worked out for each row: its functions are known, their arguments
 * matched, and its constants folded. */
#ifndef N3PC_COMMON_FORMULA_OPERATION_H
#define N3PC_COMMON_FORMULA_OPERATION_H

#include <stdbool.h>
#include <stddef.h>

#include "common/formula/arithmetic.h"
#include "common/formula/constants.h"

enum {
    MAX_OPERANDS = 3
};

enum operation_kind {
    OPERATION_CONSTANT,   /* the one of `constants` */
    OPERATION_INPUT,      /* formula.inputs[index] */
    OPERATION_ARITHMETIC, /* == and != also compare two factors */
    OPERATION_AND,
    OPERATION_OR,
    OPERATION_IS_NA,
    OPERATION_MATCH,  /* whether it is among `constants` */
    OPERATION_CHOOSE, /* ifelse() */
    OPERATION_FACTOR, /* makes levels; if there are `constants`, of those alone */
    OPERATION_CUT,    /* at `constants` */
    OPERATION_TIME,   /* gives a time in `time.unit` */

    /* These use formula.poolings[index], but for the codes of levels that are all stated. */
    OPERATION_CODES, /* as.numeric() */
    OPERATION_MEAN,
    OPERATION_SD,
    OPERATION_SCALE,
};

/* What is known of its values before any table is seen. */
enum value_type {
    TYPE_UNKNOWN, /* numbers or levels, as a column turns out to be */
    TYPE_NUMBERS,
    TYPE_TRUTHS,
    TYPE_LEVELS,
};

/* What a job says of a factor's levels. */
struct ordering {
    struct names first;   /* these come before the others, which are sorted */
    bool is_complete;     /* there are no others */
    bool is_ordered;      /* it has polynomial contrasts */
    struct names renamed; /* if there are any: new names for all the levels, in their order */
};

/* How scale() gets its centre or its divisor. */
struct scaling {
    bool is_pooled;
    double stated;
};

struct operation {
    enum operation_kind kind;
    enum value_type type;
    const struct expression *source;
    const struct operation *operands[MAX_OPERANDS];
    size_t count;
    struct ordering ordering;
    /* An ifelse() on .site, by which the job itself makes the sites' values alike. */
    bool is_by_site;

    size_t index;
    const struct arithmetic *arithmetic;
    struct constants constants;
    struct names labels; /* the levels that a FACTOR with constants, or a CUT, makes */
    size_t *level_of;    /* the place among those of each constant, or of each interval */
    union {
        bool skips_missing; /* of ARITHMETIC: pmin() or pmax() with na.rm */
        struct {
            bool negated;
            bool keeps_missing; /* as == does, where %in% gives FALSE */
        } match;
        struct {
            bool closed_right;
            bool closed_outside; /* the one open end of the whole range is closed too */
        } cut;
        struct {
            struct scaling centre;
            struct scaling divisor;
        } scale;
        struct {
            enum unit unit;
            double origin; /* in that unit: what a plain number counts from; NaN if there is none */
        } time;
    };
};

#endif
