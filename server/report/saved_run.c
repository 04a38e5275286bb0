#include "server/report/saved_run.h"

#include <float.h>
#include <stdio.h>
#include <string.h>

#include "common/util/buffer.h"
#include "server/report/document.h"

enum {
    MOST_SITES = 10 * MAX_CLIENTS /* removed ones count too */
};

bool saved_status(const char *name, enum run_status *status)
{
    for (enum run_status known = 0; known <= STATUS_REFUSED; known++) {
        if (strcmp(name, run_status_name(known)) == 0) {
            *status = known;
            return true;
        }
    }
    return false;
}

static enum site_state read_state(struct document *summary, const json_t *site)
{
    const char *name = document_text(summary, site, "state");
    for (enum site_state state = 0; state <= SITE_REMOVED; state++) {
        if (strcmp(name, site_state_name(state)) == 0) {
            return state == SITE_WORKING ? SITE_IDLE : state; /* no reply is owed any more */
        }
    }
    document_refuse(summary, "state", "a site's state");
    return SITE_IDLE;
}

static struct held_out read_held_out(struct document *summary, const json_t *parent)
{
    const json_t *object = json_object_get(parent, "held_out");
    return (struct held_out){document_count(summary, object, "rows"),
                             document_number(summary, object, "loss"),
                             document_number(summary, object, "accuracy")};
}

static void read_sites(struct document *summary, struct arena *arena, struct progress *progress)
{
    const json_t *list = document_list(summary, "sites", MOST_SITES);
    struct site_progress *sites = arena_take(arena, json_array_size(list), sizeof *sites);
    for (size_t i = 0; i < json_array_size(list); i++) {
        const json_t *site = json_array_get(list, i);
        sites[i] = (struct site_progress){
            .state = read_state(summary, site),
            .rows = document_count(summary, site, "rows"),
            .rows_left_out = document_count(summary, site, "rows_left_out"),
            .bytes_up = document_count(summary, site, "bytes_up"),
            .bytes_down = document_count(summary, site, "bytes_down"),
            .hessians = document_count(summary, site, "hessians"),
            .rejoins = (uint32_t)document_count(summary, site, "rejoins"),
            .held_out = read_held_out(summary, site),
        };
        snprintf(sites[i].name, sizeof sites[i].name, "%s", document_text(summary, site, "name"));
    }
    progress->sites = sites;
    progress->site_count = json_array_size(list);
}

static void read_settings(struct document *summary, struct arena *arena, struct progress *progress)
{
    json_t *object = json_object_get(summary->root, "settings");
    struct setting *settings = arena_take(arena, json_object_size(object), sizeof *settings);
    for (void *at = json_object_iter(object); at != NULL; at = json_object_iter_next(object, at)) {
        const char *name = json_object_iter_key(at);
        settings[progress->setting_count++] =
            (struct setting){arena_copy_text(arena, name),
                             arena_copy_text(arena, document_text(summary, object, name))};
    }
    progress->settings = settings;
}

static void read_summary(struct document *summary, struct progress *progress)
{
    const json_t *root = summary->root;
    *progress = (struct progress){
        .at_floor = json_is_true(json_object_get(root, "at_floor")),
        .dimension = (uint32_t)document_count(summary, root, "dimension"),
        .rows = document_count(summary, root, "rows"),
        .round = (uint32_t)document_count(summary, root, "rounds"),
        .objective = document_number(summary, root, "objective"),
        .gradient_norm = document_number(summary, root, "gradient_norm"),
        .totals = {.seconds = document_number(summary, root, "seconds"),
                   .exchanges = (uint32_t)document_count(summary, root, "exchanges"),
                   .bytes_up = document_number(summary, root, "bytes_up_per_client"),
                   .bytes_down = document_number(summary, root, "bytes_down_per_client"),
                   .hessians = document_number(summary, root, "hessians_per_client")},
    };
    progress->masked.held_out = read_held_out(summary, root);
    if (!saved_status(document_text(summary, root, "status"), &progress->status)) {
        document_refuse(summary, "status", "a run's status");
    }
    snprintf(progress->reason, sizeof progress->reason, "%s",
             document_text(summary, root, "reason"));
}

struct round_record saved_round(struct sheet *sheet)
{
    return (struct round_record){
        .round = (uint32_t)sheet_amount(sheet, "round", UINT32_MAX),
        .objective = sheet_number(sheet, "objective"),
        .gradient_norm = sheet_number(sheet, "gradient_norm"),
        .totals = {.bytes_up = sheet_amount(sheet, "bytes_up_per_client", DBL_MAX),
                   .bytes_down = sheet_amount(sheet, "bytes_down_per_client", DBL_MAX)},
    };
}

static bool load_rounds(const char *folder, struct arena *arena, struct progress *progress,
                        struct error *error)
{
    struct sheet sheet;
    if (!sheet_open(&sheet, folder, "rounds.csv", error)) {
        return false;
    }
    struct buffer records = {0};
    for (; sheet_next(&sheet); progress->record_count++) {
        struct round_record record = saved_round(&sheet);
        record.took_part = arena_copy_text(arena, sheet_text(&sheet, "took_part"));
        buffer_append(&records, &record, sizeof record);
    }
    progress->records =
        arena_copy(arena, records.data, progress->record_count, sizeof *progress->records);
    buffer_free(&records);
    return sheet_close(&sheet, error);
}

bool saved_run_load(const char *folder, struct arena *arena, struct progress *progress,
                    struct error *error)
{
    struct document summary;
    if (!document_open(&summary, folder, "summary.json", error)) {
        return false;
    }
    read_summary(&summary, progress);
    read_settings(&summary, arena, progress);
    read_sites(&summary, arena, progress);
    return document_close(&summary, error) && load_rounds(folder, arena, progress, error);
}
