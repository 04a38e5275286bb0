#include "server/finished.h"

#include <stdio.h>
#include <string.h>

#include "server/report/document.h"
#include "server/report/saved_run.h"

static bool is_finished(enum run_status status)
{
    return status == STATUS_CONVERGED || status == STATUS_MAX_ROUNDS || status == STATUS_DIVERGED ||
           status == STATUS_SEPARATED;
}

/* A summary has lambda as it was worked out, so that one is left to the checkpoint. A setting that
 * it lacks may be newer than the release that wrote it. */
static void compare_settings(const json_t *stored, const struct job *job, struct finished_run *run)
{
    run->has_same_settings = run->has_same_vcov = true;
    for (size_t i = 0; i < job->setting_count; i++) {
        const struct setting *setting = &job->settings[i];
        const char *value = json_string_value(json_object_get(stored, setting->name));
        if (value != NULL && strcmp(value, setting->value) != 0) {
            run->has_same_settings &= strcmp(setting->name, option_name(OPTION_LAMBDA)) == 0;
            run->has_same_vcov &= strcmp(setting->name, option_name(OPTION_VCOV)) != 0;
        }
    }
}

bool finished_run_find(const char *folder, const struct job *job, struct finished_run *run)
{
    struct document summary;
    struct error ignored;
    if (!document_open(&summary, folder, "summary.json", &ignored)) {
        return false;
    }
    const json_t *root = summary.root;
    const bool known = saved_status(document_text(&summary, root, "status"), &run->status);
    snprintf(run->reason, sizeof run->reason, "%s", document_text(&summary, root, "reason"));
    compare_settings(json_object_get(root, "settings"), job, run);
    return document_close(&summary, &ignored) && known && is_finished(run->status);
}
