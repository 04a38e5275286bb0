/* The loops over rows behind each kind of operation. The operands have the types that it needs,
 * and the result owns its values. */
#ifndef N3PC_COMMON_FORMULA_ROW_BY_ROW_H
#define N3PC_COMMON_FORMULA_ROW_BY_ROW_H

#include "common/formula/operation.h"
#include "common/formula/vector.h"

struct vector rows_filled(enum vector_type type, size_t rows, double value);
struct vector rows_scaled(const struct vector *x, double centre, double divisor);
struct vector rows_arithmetic(const struct operation *operation, const struct vector *operands,
                              struct arena *arena);

/* & is decided by one FALSE and | by one TRUE, even beside NA. */
struct vector rows_logic(const struct vector *operands, bool deciding);
struct vector rows_is_na(const struct vector *x);
struct vector rows_match(const struct operation *match, const struct vector *x,
                         struct arena *arena);

/* The operands are the test and two branches, of which both or neither have levels. */
struct vector rows_choose(const struct vector *operands, struct arena *arena);

/* In both, a value that has no label becomes missing. */
struct vector rows_cut(const struct operation *cut, const struct vector *x);
struct vector rows_relabel(const struct operation *factor, const struct vector *x,
                           struct arena *arena);

/* How many of the rising `breaks` are below x, or also at x if `counts_equal`. */
size_t count_below(const double *breaks, size_t count, double x, bool counts_equal);

#endif
