/* A sweep, read back from its folder. */
#ifndef N3PC_SERVER_REPORT_SAVED_SWEEP_H
#define N3PC_SERVER_REPORT_SAVED_SWEEP_H

#include <stdbool.h>

#include "common/util/arena.h"
#include "common/util/error.h"
#include "server/report/study.h"

/* An option's column in sweep.csv: "max_rounds". */
struct column_name {
    char text[32];
};

struct column_name sweep_column(enum option_id id);

/* Reads sweep.json, sweep.csv and curves.csv. All that `study` points to is in the arena. An error
 * names the file and the line or field at fault. */
bool saved_sweep_load(const char *folder, struct arena *arena, struct study *study,
                      struct error *error);

#endif
