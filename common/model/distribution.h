/* The tails of the distributions that tests use. Each keeps a small relative error however far out
 * it is asked, and gives NAN for NAN. Degrees of freedom are above 0. */
#ifndef N3PC_COMMON_MODEL_DISTRIBUTION_H
#define N3PC_COMMON_MODEL_DISTRIBUTION_H

/* P(|T| > |t|) for Student's t, which is the normal distribution at infinite freedom. */
double student_two_sided_p(double t, double freedom);

/* The t whose two-sided p is `p`, for 0 < p < 1. */
double student_critical_value(double p, double freedom);

/* P(X > x) for the chi-squared distribution. */
double chi_squared_p(double x, unsigned freedom);

/* P(F > f) for Fisher's F, with the numerator's freedom first. */
double fisher_p(double f, unsigned freedom, double residual_freedom);

#endif
