/* Agrees from the members' profiles on the levels and the groups of a descriptive table. */
#ifndef N3PC_SERVER_DESCRIBE_LAYOUT_H
#define N3PC_SERVER_DESCRIBE_LAYOUT_H

#include <stdbool.h>

#include "common/schema/tabulation.h"
#include "server/run.h"

/* Fills in the tally's variables and groups, with memory from the arena, and the unit of each
 * variable. An error names the column and the sites that disagree on it. */
bool layout_agree(const struct run *run, const struct tabulation *tabulation, struct arena *arena,
                  N3pc__Tally *tally, enum unit *units, struct error *error);

#endif
