#include "server/report/report.h"

#include "common/util/file.h"
#include "common/util/path.h"
#include "server/report/run_report.h"
#include "server/report/saved_run.h"
#include "server/report/saved_sweep.h"
#include "server/report/study_report.h"

static bool check_folder(const char *folder, struct error *error)
{
    if (file_exists_in(folder, "summary.json") || file_exists_in(folder, "sweep.json")) {
        return true;
    }
    if (file_exists_in(folder, "rounds.csv")) {
        return error_set(error, ERROR_INPUT, "%s: no summary.json, so its run has not ended",
                         folder);
    }
    return error_set(error, ERROR_INPUT, "%s: %s", folder,
                     file_exists(folder) ? "not the --out folder of a run or a sweep"
                                         : "no such folder");
}

/* Each sweep is a study, and the single runs together are one more. */
static bool draw_studies(struct buffer *out, const char *const *folders, size_t count, bool picture,
                         struct arena *arena, struct error *error)
{
    struct study *studies = arena_take(arena, count, sizeof *studies);
    size_t study_count = 0;
    struct study singles = {.trials = arena_take(arena, count, sizeof *singles.trials)};
    for (size_t i = 0; i < count; i++) {
        struct progress run;
        if (file_exists_in(folders[i], "sweep.json")) {
            if (!saved_sweep_load(folders[i], arena, &studies[study_count++], error)) {
                return false;
            }
        } else if (saved_run_load(folders[i], arena, &run, error)) {
            singles.trials[singles.count++] = trial_of(folders[i], &run);
        } else {
            return false;
        }
    }
    if (singles.count > 0) {
        studies[study_count++] = singles;
    }
    if (picture) {
        study_report_draw_picture(out, &studies[0]);
    } else {
        study_report_draw(out, studies, study_count);
    }
    return true;
}

bool report_write(const char *const *folders, size_t count, const char *path, struct error *error)
{
    for (size_t i = 0; i < count; i++) {
        if (!check_folder(folders[i], error)) {
            return false;
        }
    }
    const bool picture = path_has_extension(path, ".svg");
    const bool one_run = count == 1 && !picture && !file_exists_in(folders[0], "sweep.json");

    struct buffer page = {0};
    struct arena arena = {0};
    const bool drawn = one_run ? run_report_draw(&page, folders[0], error)
                               : draw_studies(&page, folders, count, picture, &arena, error);
    const bool written =
        drawn && file_replace(path, buffer_bytes(&page), 0666, FILE_DURABLE, error);
    arena_free(&arena);
    buffer_free(&page);
    return written;
}
