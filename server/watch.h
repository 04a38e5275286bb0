/* Looks after a run while its engine is in one long computation, such as a factorisation, which
 * cannot be broken off. It says that the work goes on. If a stop is asked for and the engine does
 * not come back in time, it leaves the folder fit to resume from, and ends the process. */
#ifndef N3PC_SERVER_WATCH_H
#define N3PC_SERVER_WATCH_H

#include <stdbool.h>

#include "common/util/log.h"
#include "server/folder.h"
#include "server/progress.h"

/* How long an engine gets to take a stop by itself. */
#define STOP_PATIENCE_SECONDS 1.0

struct watch;

/* It borrows the folder, and copies the logger. It has no thread until watch_keep(), so the process
 * may still fork. */
struct watch *watch_create(struct folder *folder, const struct logger *logger);
void watch_destroy(struct watch *watch);

/* The engine's thread touches the folder, and calls the next two, only between these. */
void watch_lock(struct watch *watch);
void watch_unlock(struct watch *watch, const struct progress *progress);

/* The state that a stop would leave. `checkpoint` is empty if the folder has it already. */
void watch_keep(struct watch *watch, const struct progress *progress, struct bytes checkpoint);

/* The run has ended, and the engine's thread sees to the rest. */
void watch_dismiss(struct watch *watch);

/* From any thread, for a signal that has been caught. It sees by itself one that is blocked. */
void watch_hurry(struct watch *watch);

#endif
