/* The fields that a request's windows give to the parts of a reply. */
#ifndef N3PC_COMMON_SECURE_WINDOW_H
#define N3PC_COMMON_SECURE_WINDOW_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <n3pc.pb-c.h>

#include "common/secure/long_sum.h"
#include "common/util/random.h"

enum {
    PART_COUNT = N3PC__WINDOW__PART__TALLIES + 1,

    /* The widest window reaches from 2^LOWEST_EXPONENT to 2^HIGHEST_EXPONENT. A site reports a
     * mean above 1e150 as an overflow, so any total fits. */
    LOWEST_EXPONENT = -560,
    HIGHEST_EXPONENT = 560,
    WIDEST_VECTOR_FIELD = HIGHEST_EXPONENT - LOWEST_EXPONENT,
    WIDEST_MATRIX_FIELD = 256,
};

/* The first field of every long sum. */
static const struct field OVERFLOW_FIELD = {.width = LONG_SUM_WORD_BITS};

/* The entries right of a matrix's diagonal; the part before it is that diagonal. */
bool part_is_rest(N3pc__Window__Part part);

/* Whether the plain reply has it as a mean over the site's rows, and not as a sum. */
bool part_is_mean(N3pc__Window__Part part);

/* Whether the window's arrays fit together, and its numbers are in range. All that follows takes
 * that for granted. Its order is n_shifts. */
bool window_is_valid(const N3pc__Window *window);

/* The length of a window's fields, and of a whole long sum. */
size_t window_bits(const N3pc__Window *window);
size_t masking_bits(const N3pc__Masking *masking);

/* Each takes the window's fields from `*offset` on, and moves that past them. `values` is a vector,
 * or a whole packed matrix whose diagonal is left alone. window_put() multiplies by `factor` and
 * window_get() divides by it. `coins` is needed only for a matrix. For a NaN in a vector,
 * window_put() adds noise that drowns the other sites' parts if the field is of the widest. */
void window_put(const N3pc__Window *window, const double *values, double factor,
                struct random *coins, struct long_sum *sum, size_t *offset);
void window_get(const N3pc__Window *window, struct long_sum_reader *reader, double factor,
                double *values, size_t *offset);

#endif
