#include "cli/analyst/delivery.h"

#include <stdlib.h>
#include <string.h>

#include "common/util/escape.h"
#include "common/util/path.h"
#include "common/wire/codec.h"
#include "common/wire/protocol.h"

void delivery_free(struct delivery *delivery)
{
    buffer_free(&delivery->content);
    buffer_free(&delivery->result_text);
    arena_free(&delivery->storage);
    *delivery = (struct delivery){.folder = delivery->folder};
}

static bool is_result(const char *name)
{
    static const char *const EXTENSIONS[] = {".json", ".csv", ".html", ".liblinear", ".txt"};
    bool is_known = strcmp(name, CHECKPOINT_FILE) == 0;
    for (size_t i = 0; i < COUNT_OF(EXTENSIONS); i++) {
        is_known |= path_has_extension(name, EXTENSIONS[i]);
    }
    return is_known && name[0] != '.' && strchr(name, '/') == NULL && text_is_plain(name);
}

/* The summary and the report vouch for the other files, so they come last, as in a run. */
static int rank_of(const char *name)
{
    return (strcmp(name, "summary.json") == 0) + 2 * (strcmp(name, REPORT_FILE) == 0);
}

static int by_rank(const void *left, const void *right)
{
    return rank_of(*(const char *const *)left) - rank_of(*(const char *const *)right);
}

void delivery_begin(struct delivery *delivery, const N3pc__JobState *job)
{
    N3pc__JobState *copy = delivery->job = message_copy(&job->base, &delivery->storage);
    copy->n_files = 0;
    for (size_t i = 0; i < job->n_files; i++) {
        if (is_result(copy->files[i])) {
            copy->files[copy->n_files++] = copy->files[i];
        }
    }
    if (copy->n_files > 0) {
        qsort(copy->files, copy->n_files, sizeof *copy->files, by_rank);
    }
}

bool delivery_is_complete(const struct delivery *delivery)
{
    return delivery->files_done == delivery->job->n_files;
}

N3pc__Fetch delivery_next(const struct delivery *delivery)
{
    N3pc__Fetch fetch = N3PC__FETCH__INIT;
    fetch.job = delivery->job->job;
    fetch.file = delivery->job->files[delivery->files_done];
    fetch.offset = delivery->content.size;
    return fetch;
}

/* A power cut leaves a file that was never synced empty, cut short or full of zeros. A server of
 * release 1.1 does not notice. Every result but the checkpoint is lines of text. */
static bool is_lost(const char *name, struct bytes content)
{
    return content.size == 0 ||
           (strcmp(name, CHECKPOINT_FILE) != 0 && (content.data[content.size - 1] != '\n' ||
                                                   memchr(content.data, 0, content.size) != NULL));
}

static bool save(struct delivery *delivery, const char *name, struct error *error)
{
    const struct bytes content = buffer_bytes(&delivery->content);
    if (is_lost(name, content)) {
        delivery->is_damaged = true;
        return error_set(error, ERROR_PEER,
                         "job %u: its %s is damaged on the server; submit the job again",
                         delivery->job->job, name);
    }
    if (strcmp(name, RESULT_TEXT_FILE) == 0) {
        buffer_assign(&delivery->result_text, content);
        return true;
    }
    char *path = path_join(delivery->folder->path, name);
    const bool saved = folder_clear(delivery->folder, error) &&
                       file_replace(path, content, 0666, FILE_DURABLE, error);
    free(path);
    return saved;
}

bool delivery_take(struct delivery *delivery, const N3pc__Chunk *chunk, struct error *error)
{
    buffer_append(&delivery->content, chunk->data.data, chunk->data.len);
    if (!chunk->is_last) {
        return chunk->data.len > 0 ||
               error_set(error, ERROR_PEER, "the server sent an empty chunk");
    }
    if (!save(delivery, delivery->job->files[delivery->files_done], error)) {
        return false;
    }
    delivery->content.size = 0;
    delivery->files_done++;
    return true;
}
