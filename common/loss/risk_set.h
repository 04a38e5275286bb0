/* Running sums over the rows at risk, as a walk goes back along a timeline.
 *
 * A row's "vector" is 1 and then, if the set is wide, its columns less those of its stratum's
 * first row. Its "risk" is its weight times exp(margin - shift), where the shift follows the
 * margins so that no size of them overflows or loses digits. */
#ifndef N3PC_COMMON_LOSS_RISK_SET_H
#define N3PC_COMMON_LOSS_RISK_SET_H

#include "common/loss/timeline.h"
#include "common/util/arena.h"

/* Sums as in sum_add(). */
struct running {
    double *sums;
    double *carries;
};

struct risk_set {
    /* The caller sets these, zeroes the rest and calls risk_set_prepare(). */
    const struct timeline *timeline;
    const double *margins; /* by place */
    size_t width;          /* of a vector: 1, or 1 more than the columns */
    /* For each place, `hazard_width` sums, which gain the row's risk times all the hazard that is
     * added while it is at risk. That is 0, 1 or `width`. */
    size_t hazard_width;
    double *exposures;

    /* The caller may read these. */
    double shift;
    double *risks; /* by place; NAN or 0 for a row that is not at risk */

    size_t first; /* the rows at risk are among the places from here up to `end` */
    size_t end;
    size_t count;
    double peak;           /* of the total risk, since the shift was chosen */
    struct running total;  /* of risk times vector */
    struct running hazard; /* since the shift was chosen */
    double *centre;
    double *vector;
};

void risk_set_prepare(struct risk_set *set, struct arena *scratch);

/* An empty set for the stratum that begins at this place, and the end of that. */
void risk_set_open(struct risk_set *set, size_t place);
void risk_set_close(struct risk_set *set);

/* The row at place `end` joins. */
void risk_set_join(struct risk_set *set);
void risk_set_leave(struct risk_set *set, size_t place);

/* The sum of risk times vector. It and the shift hold until a row joins or leaves. */
void risk_set_total(struct risk_set *set, double *total);
void risk_set_add_hazard(struct risk_set *set, const double *hazard);

/* It lasts until the next call of any of these functions. */
const double *risk_set_vector(struct risk_set *set, size_t place);

static inline double risk_set_weight(const struct risk_set *set, size_t place)
{
    const double *weights = set->timeline->dataset->weights;
    return weights != NULL ? weights[set->timeline->stops[place].index] : 1;
}

#endif
