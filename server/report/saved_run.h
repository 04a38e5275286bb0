/* A run's progress, read back from its folder. */
#ifndef N3PC_SERVER_REPORT_SAVED_RUN_H
#define N3PC_SERVER_REPORT_SAVED_RUN_H

#include <stdbool.h>

#include "common/util/arena.h"
#include "common/util/error.h"
#include "server/progress.h"
#include "server/report/sheet.h"

/* All that `progress` points to is in the arena. It has no model. */
bool saved_run_load(const char *folder, struct arena *arena, struct progress *progress,
                    struct error *error);

/* The columns that rounds.csv and a sweep's curves.csv share. */
struct round_record saved_round(struct sheet *sheet);

/* The status that summary.json spells so. False if there is none. */
bool saved_status(const char *name, enum run_status *status);

#endif
