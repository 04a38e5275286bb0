#include "server/status/snapshot.h"

#include <stdlib.h>

static const struct setting *copy_settings(struct arena *arena, const struct progress *progress)
{
    struct setting *settings = arena_take(arena, progress->setting_count, sizeof *settings);
    for (size_t i = 0; i < progress->setting_count; i++) {
        settings[i].name = arena_copy_text(arena, progress->settings[i].name);
        settings[i].value = arena_copy_text(arena, progress->settings[i].value);
    }
    return settings;
}

void snapshot_take(struct snapshot *snapshot, const struct progress *progress)
{
    snapshot->records = memory_reserve(snapshot->records, &snapshot->record_capacity,
                                       progress->record_count, sizeof *snapshot->records);
    for (size_t i = snapshot->progress.record_count; i < progress->record_count; i++) {
        snapshot->records[i] = progress->records[i];
        snapshot->records[i].took_part = NULL;
    }
    arena_reset(&snapshot->storage);
    snapshot->progress = *progress;
    snapshot->progress.model = NULL;
    snapshot->progress.records = snapshot->records;
    snapshot->progress.settings = copy_settings(&snapshot->storage, progress);
    snapshot->sites = arena_copy(&snapshot->storage, progress->sites, progress->site_count,
                                 sizeof *progress->sites);
    snapshot->progress.sites = snapshot->sites;
}

void snapshot_advance(struct snapshot *snapshot, double seconds, bool all_answered)
{
    struct progress *progress = &snapshot->progress;
    progress->totals.seconds += seconds;
    for (size_t i = 0; all_answered && i < progress->site_count; i++) {
        if (snapshot->sites[i].state == SITE_WORKING) {
            snapshot->sites[i].state = SITE_IDLE;
        }
    }
    /* For most of a round, the values at its new model are not in yet. */
    if (progress->status == STATUS_RUNNING && progress->record_count > 0) {
        progress->objective = progress->records[progress->record_count - 1].objective;
        progress->gradient_norm = progress->records[progress->record_count - 1].gradient_norm;
    }
}

void snapshot_free(struct snapshot *snapshot)
{
    arena_free(&snapshot->storage);
    free(snapshot->records);
    *snapshot = (struct snapshot){0};
}
