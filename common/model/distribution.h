/* Student's t distribution, which is the normal one at infinite degrees of freedom. */
#ifndef N3PC_COMMON_MODEL_DISTRIBUTION_H
#define N3PC_COMMON_MODEL_DISTRIBUTION_H

/* P(|T| > |t|), with a small relative error however far out in the tail. */
double student_two_sided_p(double t, double freedom);

/* The t whose two-sided p is `p`, for 0 < p < 1. */
double student_critical_value(double p, double freedom);

#endif
