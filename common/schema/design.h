/* The columns that a formula's terms become, named and ordered as in R's model matrix. */
#ifndef N3PC_COMMON_SCHEMA_DESIGN_H
#define N3PC_COMMON_SCHEMA_DESIGN_H

#include <stdbool.h>
#include <stdint.h>

#include "common/formula/formula.h"
#include "common/formula/polynomial.h"
#include "common/schema/levels.h"
#include "common/util/buffer.h"

enum coding {
    CODING_NUMBER,
    CODING_INDICATORS, /* a 1 in the level's column */
    CODING_CONTRASTS,  /* of an ordered factor */
    CODING_BASIS,
};

/* One variable of a term. Within a term, the columns run through the first variable fastest. */
struct design_part {
    enum coding coding;
    uint16_t variable;
    uint16_t skipped; /* 1 if the first level is the reference and has no column, or else 0 */
    uint32_t width;
    uint32_t stride; /* columns of the term from one of its own to the next */
};

struct design_term {
    uint32_t first_place;
    uint32_t entries; /* the most values in one row that are not 0 */
    uint32_t order;
    struct design_part parts[MAX_TERM_ORDER];
};

/* What the sites agreed on for one of the formula's poolings. */
struct design_pooling {
    struct recurrence moments;
    struct levels levels; /* none if as.numeric() is given numbers */
};

struct design {
    struct formula formula;
    struct levels *levels;           /* by variable; a number has none */
    struct design_pooling *poolings; /* by pooling */
    bool status_two_is_event;        /* and 1 is censoring; otherwise they are 1 and 0 */

    /* Set by design_lay_out(). */
    struct design_term *terms;
    double **contrasts; /* by variable, where some term has them: a row for each level */
    uint32_t places;    /* the columns, with the intercept */
    bool intercept;     /* in place 0 */
};

/* If the family absorbs the intercept, factors are coded as beside one, but it has no column. */
bool design_lay_out(struct design *design, bool absorbs_intercept, struct arena *arena,
                    struct error *error);

/* For any place but the intercept's. */
size_t design_term_at(const struct design *design, uint32_t place);
void design_place_name(const struct design *design, uint32_t place, struct buffer *out);

/* What a factor's level is called in the names of coefficients. */
const char *design_level_name(const struct design *design, size_t variable, size_t level);

#endif
