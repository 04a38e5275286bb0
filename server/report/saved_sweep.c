#include "server/report/saved_sweep.h"

#include <float.h>
#include <stdio.h>
#include <string.h>

#include "common/options/table.h"
#include "common/util/path.h"
#include "server/report/document.h"
#include "server/report/saved_run.h"
#include "server/view/figure.h"

struct column_name sweep_column(enum option_id id)
{
    struct column_name name;
    snprintf(name.text, sizeof name.text, "%s", option_name(id));
    for (char *dash = strchr(name.text, '-'); dash != NULL; dash = strchr(dash, '-')) {
        *dash = '_';
    }
    return name;
}

static const char *describe_data(struct document *sweep, struct arena *arena)
{
    const json_t *files = document_list(sweep, "files", MAX_CLIENTS);
    const char *first = json_string_value(json_array_get(files, 0));
    struct buffer words = {0};
    if (first != NULL) {

        buffer_printf(&words, "%s%s, ", path_name(first),
                      json_array_size(files) > 1 ? " and others" : "");
    }
    buffer_append_text(&words, figure_of(document_count(sweep, sweep->root, "sites"), "site").text);
    const char *text = arena_copy_text(arena, buffer_text(&words));
    buffer_free(&words);
    return text;
}

static bool load_plan(const char *folder, struct arena *arena, struct study *study,
                      struct error *error)
{
    struct document sweep;
    if (!document_open(&sweep, folder, "sweep.json", error)) {
        return false;
    }
    study->data = describe_data(&sweep, arena);
    const json_t *varied = document_list(&sweep, "varied", OPTION_COUNT);
    for (size_t i = 0; i < json_array_size(varied); i++) {
        const char *name = json_string_value(json_array_get(varied, i));
        if (name == NULL || option_find(name) == OPTION_COUNT) {
            document_refuse(&sweep, "varied", "a list of options");
        } else {
            study->varied.has[option_find(name)] = true;
        }
    }
    return document_close(&sweep, error);
}

/* Drops the apostrophe that kept a spreadsheet from running the text. */
static const char *copy_cell(struct sheet *sheet, const char *column, struct arena *arena)
{
    const char *text = sheet_has(sheet, column) ? sheet_text(sheet, column) : "";
    const bool guarded = text[0] == '\'' && strspn(text + 1, "=+-@") > 0;
    return arena_copy_text(arena, guarded ? text + 1 : text);
}

static struct trial read_trial(struct sheet *sheet, struct arena *arena)
{
    struct trial trial = {.name = copy_cell(sheet, "case", arena)};
    for (enum option_id id = 0; id < OPTION_COUNT; id++) {
        const bool of_job = option_row(id)->group == OPTIONS_JOB;
        trial.settings[id] = of_job ? copy_cell(sheet, sweep_column(id).text, arena) : "";
    }
    trial.progress = (struct progress){
        .round = (uint32_t)sheet_amount(sheet, "rounds", UINT32_MAX),
        .objective = sheet_number(sheet, "objective"),
        .totals = {.seconds = sheet_number(sheet, "seconds"),
                   .exchanges = (uint32_t)sheet_amount(sheet, "exchanges", UINT32_MAX),
                   .bytes_up = sheet_amount(sheet, "bytes_up_per_client", DBL_MAX),
                   .bytes_down = sheet_amount(sheet, "bytes_down_per_client", DBL_MAX),
                   .hessians = sheet_number(sheet, "hessians_per_client")},
    };
    if (!saved_status(sheet_text(sheet, "status"), &trial.progress.status)) {
        sheet_refuse(sheet, "status");
    }
    return trial;
}

/* `positions` gets each run's place in the study, from 1, so that rows may be sorted or deleted. */
static bool load_trials(const char *folder, struct arena *arena, struct study *study,
                        size_t *positions, struct error *error)
{
    struct sheet sheet;
    if (!sheet_open(&sheet, folder, "sweep.csv", error)) {
        return false;
    }
    struct buffer trials = {0};
    while (sheet_next(&sheet)) {
        const size_t run = (size_t)sheet_amount(&sheet, "run", MAX_SWEEP_RUNS);
        if (positions[run] != 0) {
            sheet_refuse(&sheet, "run");
        }
        positions[run] = ++study->count;
        const struct trial trial = read_trial(&sheet, arena);
        buffer_append(&trials, &trial, sizeof trial);
    }
    study->trials = arena_copy(arena, trials.data, study->count, sizeof *study->trials);
    buffer_free(&trials);
    return sheet_close(&sheet, error) &&
           (study->count > 0 || error_set(error, ERROR_INPUT, "%s: sweep.csv has no runs", folder));
}

static bool load_curves(const char *folder, struct arena *arena, struct study *study,
                        const size_t *positions, struct error *error)
{
    struct sheet sheet;
    if (!sheet_open(&sheet, folder, "curves.csv", error)) {
        return false;
    }
    struct buffer *curves = arena_zeroed(arena, study->count, sizeof *curves);
    while (sheet_next(&sheet)) {
        const size_t position = positions[(size_t)sheet_amount(&sheet, "run", MAX_SWEEP_RUNS)];
        const struct round_record record = saved_round(&sheet);
        if (position != 0) {
            buffer_append(&curves[position - 1], &record, sizeof record);
        }
    }
    for (size_t i = 0; i < study->count; i++) {
        struct progress *run = &study->trials[i].progress;
        run->record_count = curves[i].size / sizeof *run->records;
        run->records = arena_copy(arena, curves[i].data, run->record_count, sizeof *run->records);
        buffer_free(&curves[i]);
    }
    return sheet_close(&sheet, error);
}

bool saved_sweep_load(const char *folder, struct arena *arena, struct study *study,
                      struct error *error)
{
    *study = (struct study){0};
    size_t *positions = arena_zeroed(arena, MAX_SWEEP_RUNS + 1, sizeof *positions);
    return load_plan(folder, arena, study, error) &&
           load_trials(folder, arena, study, positions, error) &&
           load_curves(folder, arena, study, positions, error);
}
