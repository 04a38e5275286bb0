#include "server/status/federation_view.h"

#include "common/util/file.h"
#include "common/wire/codec.h"
#include "server/folder.h"

enum {
    REPORT_LIMIT = 64 << 20
};

struct federation_view federation_view_copy(const struct federation_view *view, double seconds,
                                            struct arena *arena)
{
    const N3pc__SiteList *sites = message_copy(&view->sites->base, arena);
    for (size_t i = 0; i < sites->n_sites; i++) {
        sites->sites[i]->seconds += seconds;
    }
    return (struct federation_view){arena_copy_text(arena, view->jobs_folder), sites,
                                    message_copy(&view->jobs->base, arena)};
}

const char *federation_job_state(const N3pc__JobState *job)
{
    static const char *const PHASES[] = {
        [N3PC__JOB_STATE__PHASE__QUEUED] = "queued",
        [N3PC__JOB_STATE__PHASE__WAITING] = "waiting",
        [N3PC__JOB_STATE__PHASE__RUNNING] = "running",
    };
    return (size_t)job->phase < COUNT_OF(PHASES) ? PHASES[job->phase] : job->status;
}

size_t federation_count_jobs(const struct federation_view *view, N3pc__JobState__Phase phase)
{
    size_t count = 0;
    for (size_t i = 0; i < view->jobs->n_jobs; i++) {
        count += view->jobs->jobs[i]->phase == phase;
    }
    return count;
}

bool federation_find_report(const struct federation_view *view, uint32_t job,
                            struct buffer *content)
{
    struct buffer path = {0};
    struct error ignored;
    buffer_printf(&path, "%s/%u/" REPORT_FILE, view->jobs_folder, job);
    const bool found = content != NULL
                           ? file_read(buffer_text(&path), REPORT_LIMIT, content, &ignored)
                           : file_exists(buffer_text(&path));
    buffer_free(&path);
    return found;
}
