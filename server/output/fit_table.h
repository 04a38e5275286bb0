/* A fit's coefficients and deviances, laid out for the console. */
#ifndef N3PC_SERVER_OUTPUT_FIT_TABLE_H
#define N3PC_SERVER_OUTPUT_FIT_TABLE_H

#include "common/model/model.h"
#include "common/util/buffer.h"

/* For a model that has statistics: its first 100 coefficients, its caveats, the tests of whole
 * terms, and its totals. */
void fit_table_print(const struct model *model, struct buffer *out);

#endif
