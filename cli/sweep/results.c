#include "cli/sweep/results.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "common/options/table.h"
#include "common/util/escape.h"
#include "common/util/file.h"
#include "common/util/json.h"
#include "common/util/number.h"
#include "common/util/path.h"
#include "server/output/summary.h"
#include "server/report/saved_sweep.h"

enum {
    SWEEP_FORMAT = 1
};

static const char OUTCOME_COLUMNS[] =
    "status,rounds,exchanges,bytes_up_per_client,bytes_down_per_client,hessians_per_client,seconds,"
    "objective,gradient_norm,test_loss,test_accuracy,reason,"
    "paper_bits_per_client,row_bytes_per_client\n";

static const char CURVE_COLUMNS[] = "run,round,objective,gradient_norm,bytes_up_per_client,"
                                    "bytes_down_per_client,hessians_per_client,exchanges,"
                                    "paper_bits_per_client,row_bytes_per_client\n";

/* Empties `content`. The mode is fopen()'s. */
static bool flush(const char *folder, const char *name, const char *mode, struct buffer *content,
                  struct error *error)
{
    char *path = path_join(folder, name);
    FILE *stream = fopen(path, mode);
    bool written = stream != NULL &&
                   fwrite(content->data, 1, content->size, stream) == content->size &&
                   fflush(stream) == 0 && file_sync(fileno(stream)) == 0;
    written = (stream != NULL && fclose(stream) == 0 && written) ||
              file_error(path, "write", errno, error);
    if (mode[0] == 'w') {
        file_sync_name(path);
    }
    free(path);
    buffer_free(content);
    return written;
}

static void describe(struct buffer *out, const struct options *options, uint32_t sites,
                     const struct option_set *varied)
{
    json_t *root = json_object();
    json_put(root, "format", json_integer(SWEEP_FORMAT));
    json_t *files = json_put(root, "files", json_array());
    for (size_t i = 0; i < options->operand_count; i++) {
        json_push(files, json_of_text(options->operands[i]));
    }
    json_put(root, "sites", json_of_count(sites));
    json_t *names = json_put(root, "varied", json_array());
    for (enum option_id id = 0; id < OPTION_COUNT; id++) {
        if (varied->has[id]) {
            json_push(names, json_of_text(option_name(id)));
        }
    }
    json_finish(root, out);
}

bool results_start(const char *folder, const struct options *options, uint32_t sites,
                   const struct option_set *varied, struct error *error)
{
    struct buffer text = {0};
    describe(&text, options, sites, varied);
    if (!flush(folder, "sweep.json", "we", &text, error)) {
        return false;
    }
    buffer_append_text(&text, CURVE_COLUMNS);
    if (!flush(folder, "curves.csv", "we", &text, error)) {
        return false;
    }
    buffer_append_text(&text, "run,case,");
    for (enum option_id id = 0; id < OPTION_COUNT; id++) {
        if (option_row(id)->group == OPTIONS_JOB) {
            buffer_printf(&text, "%s,", sweep_column(id).text);
        }
    }
    buffer_append_text(&text, OUTCOME_COLUMNS);
    return flush(folder, "sweep.csv", "we", &text, error);
}

static void append_numbers(struct buffer *out, const double *numbers, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        buffer_printf(out, ",%s", number_format_cell(numbers[i]).text);
    }
}

static void append_curve(struct buffer *out, size_t number, const struct progress *run)
{
    for (size_t i = 0; i < run->record_count; i++) {
        const struct round_record *record = &run->records[i];
        const double numbers[] = {record->round,
                                  record->objective,
                                  record->gradient_norm,
                                  record->totals.bytes_up,
                                  record->totals.bytes_down,
                                  record->totals.hessians,
                                  record->totals.exchanges,
                                  record->totals.paper_bits,
                                  record->totals.row_bytes};
        buffer_printf(out, "%zu", number);
        append_numbers(out, numbers, COUNT_OF(numbers));
        buffer_append_text(out, "\n");
    }
}

static void append_row(struct buffer *out, size_t number, const struct trial *trial)
{
    const struct progress *run = &trial->progress;
    buffer_printf(out, "%zu,", number);
    escape_csv(out, trial->name);
    for (enum option_id id = 0; id < OPTION_COUNT; id++) {
        if (option_row(id)->group == OPTIONS_JOB) {
            buffer_append_text(out, ",");
            escape_csv(out, trial->settings[id]);
        }
    }
    const struct held_out test = summary_held_out(run);
    const double numbers[] = {run->round,
                              run->totals.exchanges,
                              run->totals.bytes_up,
                              run->totals.bytes_down,
                              run->totals.hessians,
                              round(run->totals.seconds * 1e6) / 1e6,
                              run->objective,
                              run->gradient_norm,
                              test.rows > 0 ? test.loss : (double)NAN,
                              test.rows > 0 ? test.accuracy : (double)NAN};
    buffer_printf(out, ",%s", run_status_name(run->status));
    append_numbers(out, numbers, COUNT_OF(numbers));
    buffer_append_text(out, ",");
    escape_csv(out, run->reason);
    append_numbers(out, (const double[]){run->totals.paper_bits, run->totals.row_bytes}, 2);
    buffer_append_text(out, "\n");
}

bool results_add(const char *folder, size_t number, const struct trial *trial, struct error *error)
{
    struct buffer text = {0};
    append_curve(&text, number, &trial->progress);
    if (text.size > 0 && !flush(folder, "curves.csv", "ae", &text, error)) {
        return false;
    }
    append_row(&text, number, trial);
    return flush(folder, "sweep.csv", "ae", &text, error);
}
