/* What the status server knows of a standing federation. */
#ifndef N3PC_SERVER_STATUS_FEDERATION_VIEW_H
#define N3PC_SERVER_STATUS_FEDERATION_VIEW_H

#include <stdbool.h>

#include <n3pc.pb-c.h>

#include "common/util/arena.h"
#include "common/util/buffer.h"

struct federation_view {
    const char *jobs_folder; /* job N's files are in its folder N */
    const N3pc__SiteList *sites;
    const N3pc__JobList *jobs;
};

/* A deep copy in `arena`, as it would be `seconds` later. */
struct federation_view federation_view_copy(const struct federation_view *view, double seconds,
                                            struct arena *arena);

/* The job's phase, or its status once it has ended: "queued", "running", "converged". */
const char *federation_job_state(const N3pc__JobState *job);

size_t federation_count_jobs(const struct federation_view *view, N3pc__JobState__Phase phase);

/* Whether a job's report is on the disk. If so, and `content` is not NULL, it is appended there. */
bool federation_find_report(const struct federation_view *view, uint32_t job,
                            struct buffer *content);

#endif
