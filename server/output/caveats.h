/* What a reader must know to read a model's coefficients rightly, for the console and the report.
 */
#ifndef N3PC_SERVER_OUTPUT_CAVEATS_H
#define N3PC_SERVER_OUTPUT_CAVEATS_H

#include "common/data/names.h"
#include "common/model/model.h"
#include "common/util/arena.h"

/* Whole sentences, in the arena: on the classes or the event, the reference levels, the columns set
 * aside and the kind of standard errors, as far as they apply. They hold users' text, and need
 * escaping. */
struct names caveats_of(const struct model *model, struct arena *arena);

#endif
