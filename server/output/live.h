/* What the console shows while a run goes: its settings, then its table of rounds. */
#ifndef N3PC_SERVER_OUTPUT_LIVE_H
#define N3PC_SERVER_OUTPUT_LIVE_H

#include <stdbool.h>
#include <stddef.h>

#include "common/util/buffer.h"
#include "server/progress.h"

/* A zeroed one has shown nothing. */
struct live_table {
    size_t seen;     /* records */
    size_t shown;    /* the records up to the last one shown */
    double shown_at; /* in the run's seconds */
};

/* Appends the settings in force, for a run that has started. */
void live_settings(const struct progress *progress, struct buffer *out);

/* Appends the new rounds. A long run shows ever fewer, but at least one a second. */
void live_follow(struct live_table *table, const struct progress *progress, struct buffer *out);

/* Appends the last round, if that was passed over. */
void live_end(struct live_table *table, const struct progress *progress, struct buffer *out);

#endif
