#include "server/sums/layout.h"

#include <float.h>
#include <math.h>

#include "common/secure/window.h"

enum {
    /* Counts and digits are whole and below 2^53 at each site; a log-likelihood has a fraction. */
    CENSUS_LOW = -48,
    CENSUS_WIDTH = 128,

    /* An exact vector's window reaches this far above its largest value and below its last.
     * Newton's method can shrink a gradient by 50 bits in a step, and then 30 are enough for the
     * next one. Everything else needs all the digits of a double. */
    HEADROOM = 24,
    DEPTH = 80,
    GRADIENT_DIGITS = 30,
    EXACT_DIGITS = DBL_MANT_DIG + 1,

    /* What a window gains by a failure. After two, a vector's reaches to the top. */
    WIDENING = 48,

    LEVELS_PER_BIT = 4,
    LEVEL_RANGE = 30 * LEVELS_PER_BIT,
};

/* So many deviations of rounding noise, and so many grains more for its heavy tail where nearly
 * every member rounds to 0, leave a wrap rarer than one in a million entries. */
static const double NOISE_DEVIATIONS = 5;
static const double NOISE_TAIL = 2.5;

static int clamp(int value, int least, int most)
{
    const int raised = value > least ? value : least;
    return raised < most ? raised : most;
}

/* Rounded down, and within the widest window. */
static int exponent_of(double value)
{
    return isnan(value) ? HIGHEST_EXPONENT : clamp(ilogb(value), LOWEST_EXPONENT, HIGHEST_EXPONENT);
}

static N3pc__Window *window_make(const struct layout *layout, size_t widths)
{
    N3pc__Window *window = arena_take(layout->arena, 1, sizeof *window);
    n3pc__window__init(window);
    window->part = layout->part;
    window->n_shifts = layout->order;
    window->shifts = arena_zeroed(layout->arena, layout->order, sizeof *window->shifts);
    window->n_widths = widths;
    window->widths = arena_zeroed(layout->arena, widths, sizeof *window->widths);
    return window;
}

/* Has entry j hold every multiple of 2^low under 2^high in magnitude. Shifts are counted from the
 * first entry's, since small numbers are short on the wire. */
static void set_field(N3pc__Window *window, size_t j, int low, int high)
{
    low = clamp(low, LOWEST_EXPONENT, HIGHEST_EXPONENT - 1);
    window->low = j == 0 ? low : window->low;
    window->shifts[j] = low - window->low;
    window->widths[j] = (uint32_t)(clamp(high + 1, low + 1, HIGHEST_EXPONENT) - low);
}

N3pc__Window *layout_census(const struct layout *layout)
{
    N3pc__Window *window = window_make(layout, layout->order);
    for (size_t j = 0; j < layout->order; j++) {
        set_field(window, j, CENSUS_LOW,
                  layout->failures == 0 ? CENSUS_LOW + CENSUS_WIDTH - 1 : HIGHEST_EXPONENT);
    }
    return window;
}

static int digits_needed(const struct layout *layout)
{
    return layout->part == N3PC__WINDOW__PART__GRADIENT ? GRADIENT_DIGITS : EXACT_DIGITS;
}

N3pc__Window *layout_exact_vector(const struct layout *layout, const struct history *history)
{
    N3pc__Window *window = window_make(layout, layout->order);
    const bool is_blind = history->last == NULL || history->has_misled || layout->failures > 0 ||
                          !part_is_mean(layout->part);
    for (size_t j = 0; j < layout->order; j++) {
        if (is_blind) {
            set_field(window, j, LOWEST_EXPONENT, HIGHEST_EXPONENT);
        } else {
            set_field(window, j, exponent_of(layout->factor * history->last[j]) - DEPTH,
                      exponent_of(layout->factor * history->largest[j]) + HEADROOM);
        }
    }
    return window;
}

bool layout_was_fine(const struct layout *layout, const N3pc__Window *window, const double *values)
{
    for (size_t j = 0; j < layout->order; j++) {
        const int low = window->low + window->shifts[j];
        if (low > LOWEST_EXPONENT &&
            exponent_of(layout->factor * values[j]) < low + digits_needed(layout)) {
            return false;
        }
    }
    return true;
}

N3pc__Window *layout_rounded_vector(const struct layout *layout, const struct rounding *rounding)
{
    N3pc__Window *window = window_make(layout, layout->order);
    for (size_t j = 0; j < layout->order; j++) {
        const int low = exponent_of(layout->factor * rounding->grain * rounding->scales[j]);
        const double reach = layout->factor * rounding->bounds[j] + ldexp(layout->members, low);
        const int high = exponent_of(reach) + 1 + (layout->failures > 0 ? WIDENING : 0);
        set_field(window, j, low, layout->failures > 1 ? HIGHEST_EXPONENT : high);
    }
    return window;
}

/* For an entry of at most `bound` grains. Each member's rounding is off by less than a grain, with
 * a variance of at most a quarter, and of no more than its own part of the entry. */
static uint32_t matrix_width(const struct layout *layout, double bound)
{
    const double members = layout->members;
    const double noise = NOISE_DEVIATIONS * sqrt(fmin(members / 4, bound)) + NOISE_TAIL;
    const double width = ceil(log2(2 * (bound + fmin(noise, members)) + 1));
    return (uint32_t)fmin(width + layout->failures * WIDENING, WIDEST_MATRIX_FIELD);
}

/* Sets the grains. It returns log2 of each coordinate's root of the diagonal, in its own shift. */
static double *set_matrix_grains(const struct layout *layout, const struct rounding *rounding,
                                 const double *diagonal, int drift, N3pc__Window *window)
{
    double *roots = arena_take(layout->arena, layout->order, sizeof *roots);
    const double *scales = rounding->scales;
    window->low =
        scales == NULL
            ? -EXACT_DIGITS - drift
            : exponent_of(M_SQRT2 * layout->factor * rounding->grain * scales[0] * scales[0]);
    for (size_t j = 0; j < layout->order; j++) {
        const double root = sqrt(layout->factor * diagonal[j]);
        window->shifts[j] = scales == NULL
                                ? clamp(exponent_of(root), LOWEST_EXPONENT / 2, INT16_MAX)
                                : exponent_of(scales[j] / scales[0]);
        roots[j] = log2(fmax(root, DBL_MIN)) - window->shifts[j];
    }
    return roots;
}

/* No entry of a positive semidefinite matrix is larger than the root of its two diagonal ones. */
N3pc__Window *layout_matrix(const struct layout *layout, const struct rounding *rounding,
                            const double *diagonal, int drift)
{
    N3pc__Window *window = window_make(layout, 2 * LEVEL_RANGE + 1);
    const double *roots = set_matrix_grains(layout, rounding, diagonal, drift, window);
    double highest = -INFINITY;
    double lowest = INFINITY;
    for (size_t j = 0; j < layout->order; j++) {
        highest = fmax(highest, roots[j]);
        lowest = fmin(lowest, roots[j]);
    }
    const double range = fmin(ceil(LEVELS_PER_BIT * (highest - lowest)), LEVEL_RANGE);
    window->n_levels = layout->order;
    window->levels = arena_take(layout->arena, layout->order, sizeof *window->levels);
    for (size_t j = 0; j < layout->order; j++) {
        window->levels[j] = (uint32_t)fmax(range - floor(LEVELS_PER_BIT * (highest - roots[j])), 0);
    }
    window->n_widths = 2 * (size_t)range + 1;
    for (size_t level = 0; level < window->n_widths; level++) {
        const double bits = 2 * highest + ((double)level - 2 * range) / LEVELS_PER_BIT;
        window->widths[level] = matrix_width(layout, exp2(bits + drift - window->low));
    }
    return window;
}
