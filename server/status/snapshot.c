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
    snapshot->progress.sites = arena_copy(&snapshot->storage, progress->sites, progress->site_count,
                                          sizeof *progress->sites);
}

void snapshot_free(struct snapshot *snapshot)
{
    arena_free(&snapshot->storage);
    free(snapshot->records);
}
