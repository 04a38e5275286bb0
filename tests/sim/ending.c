#include "tests/sim/ending.h"

#include <string.h>

static bool has_late_site(const struct progress *progress)
{
    bool found = false;
    for (size_t i = 0; i < progress->site_count; i++) {
        found |= progress->sites[i].state == SITE_LATE;
    }
    return found;
}

void ending_note_round(struct ending *ending, const struct progress *progress, size_t record,
                       uint32_t rounds_kept)
{
    ending->rounds_past_a_late_site += has_late_site(progress);
    ending->skipped_a_round |= progress->records[record].round != rounds_kept + record;
}

static void note_model(const struct model *model, struct ending *ending)
{
    const double *errors = model->statistics != NULL ? model->statistics->std_errors : NULL;
    ending->has_model = true;
    for (uint32_t column = 0; column < schema_columns(model->schema); column++) {
        const uint32_t feature = schema_feature_index(model->schema, column) - 1;
        ending->x[feature] = model->values[column];
        ending->std_errors[feature] = errors != NULL ? errors[column] : 0;
    }
}

void ending_note_result(struct ending *ending, const struct progress *progress)
{
    ending->status = progress->status;
    ending->rounds = progress->round;
    ending->rows = progress->rows;
    memcpy(ending->reason, progress->reason, sizeof ending->reason);
    if (progress->model != NULL) {
        note_model(progress->model, ending);
    }
    for (size_t i = 0; i < progress->site_count; i++) {
        const struct site_progress *seat = &progress->sites[i];
        struct site_ending *site = &ending->sites[seat->name[0] - SITE_NAMES[0][0]];
        site->was_removed = seat->state == SITE_REMOVED;
        site->is_covered = !site->was_removed;
        site->rows = seat->rows;
    }
}
