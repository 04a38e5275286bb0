/* The columns that a formula's terms become, named and ordered as in R's model matrix. */
#ifndef N3PC_COMMON_SCHEMA_DESIGN_H
#define N3PC_COMMON_SCHEMA_DESIGN_H

#include <stdbool.h>
#include <stdint.h>

#include "common/formula/formula.h"
#include "common/schema/levels.h"
#include "common/util/buffer.h"

/* One variable of a term. Within a term, the columns run through the first variable fastest. */
struct design_part {
    uint16_t variable;
    uint16_t skipped; /* 1 if the first level is the reference and has no column, or else 0 */
    uint32_t stride;  /* columns from one level to the next; 0 for a number */
};

struct design_term {
    uint32_t first_place;
    uint32_t order;
    struct design_part parts[MAX_TERM_ORDER];
};

struct design {
    struct formula formula;
    struct levels *levels; /* for each variable; a number has none */
    struct design_term *terms;
    uint32_t places; /* the columns, with the intercept */
};

/* Works out the terms and places from the formula and the levels. */
bool design_lay_out(struct design *design, struct arena *arena, struct error *error);

/* For any place but the intercept's. */
void design_place_name(const struct design *design, uint32_t place, struct buffer *out);

#endif
