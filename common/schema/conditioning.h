/* A change of columns that leaves the model the same, and its Hessian far from singular.
 *
 * It is a list of operations, each of which takes multiples of earlier columns out of one column:
 *
 *     a[j] -= shift + sum of m[k] a[k]
 *
 * The margins stay as they were if each x[k] then gains m[k] x[j], and each threshold loses
 * shift x[j]. The sites change their rows, and the server changes the model back for its outputs.
 */
#ifndef N3PC_COMMON_SCHEMA_CONDITIONING_H
#define N3PC_COMMON_SCHEMA_CONDITIONING_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <n3pc.pb-c.h>

#include "common/data/dataset.h"
#include "common/schema/schema.h"

/* It borrows the operations. A zeroed one changes nothing. */
struct conditioning {
    N3pc__ColumnOperation **operations;
    size_t count;
};

/* The operations from `first` on. */
static inline struct conditioning conditioning_from(struct conditioning whole, size_t first)
{
    return first < whole.count
               ? (struct conditioning){whole.operations + first, whole.count - first}
               : (struct conditioning){0};
}

/* How small a part of a column may be its own, before it counts as collinear. */
enum column_origin {
    ORIGIN_LEVELS,  /* of factors alone, or of a LIBSVM file: no part that its sums cannot show */
    ORIGIN_NUMBER,  /* a file may have rounded it to a float, so R's tolerance in lm() applies */
    ORIGIN_PRODUCT, /* as a power of a year, whose own part is tiny, and yet exact */
};

enum column_origin schema_column_origin(const struct schema *schema, uint32_t column);

/* Trusts nothing in the operations. The other functions rely on it. */
bool conditioning_check(struct conditioning conditioning, const struct schema *schema,
                        struct error *error);

bool conditioning_starts_with(struct conditioning whole, struct conditioning start);
struct conditioning conditioning_copy(struct conditioning conditioning, struct arena *arena);

void conditioning_apply(struct conditioning conditioning, const struct schema *schema,
                        struct dataset *rows);

/* Turn the parameters of the plain columns into those of the conditioned ones, and back. */
void conditioning_enter(struct conditioning conditioning, const struct schema *schema, double *x);
void conditioning_leave(struct conditioning conditioning, const struct schema *schema, double *x);

/* Turns a gradient by the conditioned parameters into that by the plain ones. */
void conditioning_leave_gradient(struct conditioning conditioning, const struct schema *schema,
                                 double *gradient);

/* A bound on how much longer that makes any gradient; 1 without operations. */
double conditioning_gradient_growth(struct conditioning conditioning, const struct schema *schema);

#endif
