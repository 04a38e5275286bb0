#include "common/formula/polynomial.h"

#include <math.h>
#include <string.h>

/* A polynomial with less than this share of its leading power's square is rounding noise. */
static const long double LEAST_SHARE = 1e-14L;

/* Chebyshev's algorithm. Row k holds the sums of q[k](x) x^j, where q[k] is the monic polynomial.
 */
bool recurrence_from_sums(const long double *sums, long double origin, unsigned degree,
                          struct recurrence *recurrence)
{
    *recurrence = (struct recurrence){.degree = degree, .rows = (double)sums[0]};
    long double older[2 * MAX_DEGREE + 1] = {0};
    long double row[2 * MAX_DEGREE + 1] = {0};
    memcpy(row, sums, (2 * degree + 1) * sizeof *sums);
    long double ratio = 0; /* of the squares of q[k] and q[k - 1] */
    long double slope = 0;
    for (size_t k = 0; k < degree; k++) {
        const long double norm = row[k];
        const long double centre = row[k + 1] / norm - slope;
        recurrence->centres[k] = (double)(origin + centre);
        slope = row[k + 1] / norm;
        for (size_t j = k + 1; j + k < 2 * (size_t)degree; j++) {
            const long double next = row[j + 1] - centre * row[j] - ratio * older[j];
            older[j] = row[j];
            row[j] = next;
        }
        if (!(row[k + 1] > LEAST_SHARE * sums[2 * k + 2])) {
            return false;
        }
        ratio = row[k + 1] / norm;
        recurrence->spreads[k] = (double)sqrtl(ratio);
    }
    return true;
}

void recurrence_evaluate(const struct recurrence *recurrence, double x, double *values)
{
    double before = 0; /* spreads[k - 1] p[k - 1] */
    double value = 1 / sqrt(recurrence->rows);
    for (unsigned k = 0; k < recurrence->degree; k++) {
        values[k] = ((x - recurrence->centres[k]) * value - before) / recurrence->spreads[k];
        before = recurrence->spreads[k] * value;
        value = values[k];
    }
}

/* Takes from column k its parts along the constant and the columns before it. */
static void orthogonalise(size_t levels, double *contrasts, size_t k)
{
    const size_t width = levels - 1;
    for (size_t other = 0; other <= k; other++) {
        const double constant = 1 / sqrt((double)levels);
        double along = 0;
        for (size_t i = 0; i < levels; i++) {
            along +=
                contrasts[i * width + k] * (other < k ? contrasts[i * width + other] : constant);
        }
        for (size_t i = 0; i < levels; i++) {
            contrasts[i * width + k] -=
                along * (other < k ? contrasts[i * width + other] : constant);
        }
    }
}

/* The bare recurrence loses its accuracy at degrees near the count of levels. */
void polynomial_contrasts(size_t levels, double *contrasts)
{
    const size_t width = levels - 1;
    for (size_t k = 0; k < width; k++) {
        for (size_t i = 0; i < levels; i++) {
            const double score = (double)i - (double)width / 2;
            contrasts[i * width + k] = score * (k > 0 ? contrasts[i * width + k - 1] : 1);
        }
        orthogonalise(levels, contrasts, k);
        orthogonalise(levels, contrasts, k);
        double square = 0;
        for (size_t i = 0; i < levels; i++) {
            square += contrasts[i * width + k] * contrasts[i * width + k];
        }
        for (size_t i = 0; i < levels; i++) {
            /* An odd polynomial is exactly 0 in the middle, so that collinearity is exact too. */
            const bool is_root = k % 2 == 0 && 2 * i == width;
            contrasts[i * width + k] = is_root ? 0 : contrasts[i * width + k] / sqrt(square);
        }
    }
}
