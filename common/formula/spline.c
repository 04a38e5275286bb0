#include "common/formula/spline.h"

#include <math.h>
#include <string.h>

enum {
    MAX_SPLINES = MAX_KNOTS + MAX_SPLINE_DEGREE + 1,
    END_CONDITIONS = 2,
};

static size_t count_splines(const struct spline *spline)
{
    return spline->inner_count + spline->degree + 1;
}

/* A derivative of every B-spline at x, by de Boor's recurrence. */
static void differentiate(const struct spline *spline, double x, unsigned derivative, double *all)
{
    const double *knots = spline->knots;
    size_t last = spline->degree; /* of the splines that are not 0 at x */
    while (last + 1 < count_splines(spline) && knots[last + 1] <= x) {
        last++;
    }
    memset(all, 0, count_splines(spline) * sizeof *all);
    all[last] = 1;
    for (unsigned degree = 1; degree <= spline->degree; degree++) {
        const bool differentiates = degree + derivative > spline->degree;
        for (size_t i = last + 1 - degree; i <= last; i++) {
            const double share = all[i] / (knots[i + degree] - knots[i]);
            all[i - 1] += share * (differentiates ? -(double)degree : knots[i + degree] - x);
            all[i] = share * (differentiates ? (double)degree : x - knots[i]);
        }
    }
}

/* Householder's reflection, whose vector is 0 before `first` and is scaled as in LINPACK. */
static void reflect(const double *vector, size_t first, size_t count, double *values)
{
    double along = 0;
    for (size_t i = first; i < count; i++) {
        along += vector[i] * values[i];
    }
    for (size_t i = first; i < count; i++) {
        values[i] -= along / vector[first] * vector[i];
    }
}

/* The QR decomposition of the second derivatives at the boundaries. Many bases have straight ends,
 * and these reflections, with these signs, choose the one that R does. */
static void find_reflections(struct spline *spline, struct arena *arena)
{
    const size_t skipped = !spline->has_intercept;
    const size_t count = count_splines(spline) - skipped;
    for (size_t end = 0; end < END_CONDITIONS; end++) {
        double *all = arena_take(arena, count_splines(spline), sizeof *all);
        differentiate(spline, spline->boundaries[end], 2, all);
        double *vector = spline->reflections[end] = all + skipped;
        if (end > 0) {
            reflect(spline->reflections[0], 0, count, vector);
        }
        double norm = 0;
        for (size_t i = end; i < count; i++) {
            norm = hypot(norm, vector[i]);
        }
        norm = vector[end] < 0 ? -norm : norm;
        for (size_t i = end; i < count; i++) {
            vector[i] = vector[i] / norm + (i == end);
        }
    }
}

void spline_prepare(struct spline *spline, struct arena *arena)
{
    const size_t order = spline->degree + 1;
    spline->knots = arena_take(arena, spline->inner_count + 2 * order, sizeof *spline->knots);
    for (size_t i = 0; i < order; i++) {
        spline->knots[i] = spline->boundaries[0];
        spline->knots[order + spline->inner_count + i] = spline->boundaries[1];
    }
    for (size_t i = 0; i < spline->inner_count; i++) {
        spline->knots[order + i] = spline->inner[i];
    }
    spline->width = count_splines(spline) - !spline->has_intercept;
    if (spline->is_natural) {
        spline->width -= END_CONDITIONS;
        find_reflections(spline, arena);
    }
}

void spline_evaluate(const struct spline *spline, double x, double *values)
{
    const size_t count = count_splines(spline);
    const double nearest =
        spline->is_natural ? fmin(fmax(x, spline->boundaries[0]), spline->boundaries[1]) : x;
    double all[MAX_SPLINES];
    differentiate(spline, nearest, 0, all);
    if (nearest != x) {
        double slopes[MAX_SPLINES];
        differentiate(spline, nearest, 1, slopes);
        for (size_t i = 0; i < count; i++) {
            all[i] += (x - nearest) * slopes[i];
        }
    }
    const size_t skipped = !spline->has_intercept;
    for (size_t end = 0; spline->is_natural && end < END_CONDITIONS; end++) {
        reflect(spline->reflections[end], end, count - skipped, all + skipped);
    }
    memcpy(values, all + count - spline->width, spline->width * sizeof *values);
}
