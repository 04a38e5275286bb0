/* A copy of a run's progress that another thread can keep. */
#ifndef N3PC_SERVER_STATUS_SNAPSHOT_H
#define N3PC_SERVER_STATUS_SNAPSHOT_H

#include <stddef.h>

#include "common/util/arena.h"
#include "server/progress.h"

/* A zeroed snapshot is empty and ready. It holds neither the model nor who took part. */
struct snapshot {
    struct progress progress;
    struct arena storage; /* the settings and the sites */
    struct site_progress *sites;
    struct round_record *records;
    size_t record_capacity;
};

/* Of the records, it copies only those that are new since the last call. */
void snapshot_take(struct snapshot *snapshot, const struct progress *progress);

/* Moves it on by the time since it was taken. `all_answered` says that no site is still working. */
void snapshot_advance(struct snapshot *snapshot, double seconds, bool all_answered);

/* Leaves it empty and ready. */
void snapshot_free(struct snapshot *snapshot);

#endif
