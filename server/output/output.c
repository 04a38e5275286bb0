#include "server/output/output.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "common/model/coefficients.h"
#include "common/model/liblinear.h"
#include "common/util/file.h"
#include "common/util/log.h"
#include "common/util/memory.h"
#include "common/util/path.h"
#include "server/output/live.h"
#include "server/output/result.h"
#include "server/output/rounds_file.h"
#include "server/output/summary.h"

struct output {
    struct output_settings settings;
    struct rounds_file rounds;
    size_t records_written;
    bool announced;
    struct live_table live;
    struct buffer text; /* whatever is being written or printed */
};

struct model_file {
    const char *name;
    bool (*applies)(const struct model *model); /* NULL for always */
    void (*encode)(const struct model *model, struct buffer *out);
};

static bool has_table(const struct model *model)
{
    return model->statistics != NULL || schema_has_formula(model->schema);
}

static const struct model_file MODEL_FILES[] = {
    {"model.json", NULL, model_encode},
    {"model.liblinear", liblinear_can_express, liblinear_encode},
    {"coefficients.csv", has_table, coefficients_encode},
};

struct output *output_create(const struct output_settings *settings)
{
    const struct output output = {.settings = *settings};
    return memory_copy(&output, 1, sizeof output);
}

void output_destroy(struct output *output)
{
    if (output != NULL) {
        rounds_file_close(&output->rounds);
        buffer_free(&output->text);
        free(output);
    }
}

/* A console that has gone away is no reason to lose a run, so its errors are ignored. */
static void print_text(struct output *output)
{
    if (output->text.size > 0 && output->settings.transcript != NULL) {
        buffer_append(&output->settings.transcript->progress, output->text.data, output->text.size);
    } else if (output->text.size > 0) {
        fputs(buffer_text(&output->text), output->settings.console);
        fflush(output->settings.console);
    }
    output->text.size = 0;
}

static bool save_text(struct output *output, const char *name, struct error *error)
{
    char *path = path_join(output->settings.folder, name);
    const bool saved = file_replace(path, buffer_bytes(&output->text), 0666, FILE_DURABLE, error);
    output->text.size = 0;
    free(path);
    return saved;
}

static bool remove_stale(const struct output *output, const char *name, struct error *error)
{
    char *path = path_join(output->settings.folder, name);
    const bool gone =
        unlink(path) == 0 || errno == ENOENT || file_error(path, "remove", errno, error);
    free(path);
    return gone;
}

static bool has_started(const struct progress *progress)
{
    return progress->dimension > 0 && progress->status != STATUS_GATHERING &&
           progress->status != STATUS_REFUSED;
}

static bool open_rounds(struct output *output, struct error *error)
{
    return output->rounds.stream != NULL ||
           rounds_file_open(&output->rounds, output->settings.folder, output->settings.rounds_kept,
                            error);
}

bool output_follow(struct output *output, const struct progress *progress, struct error *error)
{
    if (!has_started(progress)) {
        return true;
    }
    if ((output->settings.console != NULL || output->settings.transcript != NULL) &&
        !output->settings.quiet) {
        if (!output->announced) {
            live_settings(progress, &output->text);
            output->announced = true;
        }
        live_follow(&output->live, progress, &output->text);
        print_text(output);
    }
    const size_t first = output->records_written;
    output->records_written = progress->record_count;
    return first == progress->record_count ||
           (open_rounds(output, error) &&
            rounds_file_append(&output->rounds, &progress->records[first],
                               progress->record_count - first, error));
}

/* With no model, it only removes the files. */
static bool replace_model(struct output *output, const struct model *model, struct error *error)
{
    bool done = true;
    for (size_t i = 0; done && i < COUNT_OF(MODEL_FILES); i++) {
        const struct model_file *file = &MODEL_FILES[i];
        if (model != NULL && (file->applies == NULL || file->applies(model))) {
            file->encode(model, &output->text);
            done = save_text(output, file->name, error);
        } else {
            done = remove_stale(output, file->name, error);
        }
    }
    return done;
}

static bool save_summary(struct output *output, const struct progress *progress,
                         struct error *error)
{
    summary_encode(progress, &output->text);
    return save_text(output, "summary.json", error);
}

bool output_save_result(struct output *output, const struct progress *progress, struct error *error)
{
    return output_follow(output, progress, error) && open_rounds(output, error) &&
           rounds_file_sync(&output->rounds, error) &&
           replace_model(output, progress->model, error) && save_summary(output, progress, error);
}

bool output_conclude(struct output *output, const struct progress *progress, struct error *error)
{
    if (!save_summary(output, progress, error)) {
        return false;
    }
    FILE *console = output->settings.console;
    if (output->announced) {
        live_end(&output->live, progress, &output->text);
        print_text(output);
    }
    if (output->settings.transcript != NULL) {
        result_print(progress, NULL, false, &output->settings.transcript->result);
    } else if (console != NULL) {
        result_print(progress, output->settings.folder, log_colour_suits(console), &output->text);
        print_text(output);
    }
    return true;
}
