#include "server/serve/store.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/util/file.h"
#include "common/util/number.h"
#include "common/util/path.h"
#include "common/wire/codec.h"
#include "common/wire/protocol.h"

#define RECORD "job"
#define FIRST_LINE "n3pc job 1\n"

enum {
    RECORD_SIZE_LIMIT = 2 * ORDER_FRAME_LIMIT /* the submission, and the sites that were chosen */
};

bool store_open(const char *out, struct store *store, struct error *error)
{
    *store = (struct store){.path = path_join(out, "jobs"), .lock = -1};
    if (!file_make_folder(out, error)) {
        return false;
    }
    store->lock = open(out, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (store->lock < 0) {
        return file_error(out, "open", errno, error);
    }
    /* Some network file systems have no locks, which is no reason to refuse them. */
    if (flock(store->lock, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
        return error_set(error, ERROR_INPUT, "%s is in use by another server or run", out);
    }
    return file_make_folder(store->path, error) &&
           (access(store->path, R_OK | W_OK) == 0 ||
            file_error(store->path, "write in", errno, error));
}

void store_close(struct store *store)
{
    if (store->lock >= 0) {
        close(store->lock);
    }
    free(store->path);
}

char *store_folder(const struct store *store, uint32_t job)
{
    char name[NUMBER_TEXT_SIZE];
    snprintf(name, sizeof name, "%u", job);
    return path_join(store->path, name);
}

static char *file_path(const struct store *store, uint32_t job, const char *name)
{
    char *folder = store_folder(store, job);
    char *path = path_join(folder, name);
    free(folder);
    return path;
}

static int rising(const void *left, const void *right)
{
    const uint32_t a = *(const uint32_t *)left;
    const uint32_t b = *(const uint32_t *)right;
    return (a > b) - (a < b);
}

uint32_t *store_list_jobs(const struct store *store, size_t *count)
{
    struct dirent **entries = NULL;
    const int found = scandir(store->path, &entries, NULL, NULL);
    uint32_t *numbers = memory_zeroed(found > 0 ? (size_t)found : 0, sizeof *numbers);
    *count = 0;
    for (int i = 0; i < found; i++) {
        const char *name = entries[i]->d_name;
        uint64_t number = 0;
        if (name[0] >= '1' && name[0] <= '9' && number_parse_count(name, &number) &&
            number < UINT32_MAX) {
            numbers[(*count)++] = (uint32_t)number;
        }
        free(entries[i]);
    }
    free(entries);
    qsort(numbers, *count, sizeof *numbers, rising);
    return numbers;
}

static N3pc__StoredJob *decode(struct bytes file, uint32_t number, struct arena *arena)
{
    if (!bytes_start_with(file, bytes_of_text(FIRST_LINE))) {
        return NULL;
    }
    struct error unused;
    const struct bytes packed = {file.data + strlen(FIRST_LINE), file.size - strlen(FIRST_LINE)};
    N3pc__StoredJob *job =
        message_unpack_stored(&n3pc__stored_job__descriptor, packed, arena, &unused);
    const bool is_whole =
        job != NULL && job->state != NULL && job->submission != NULL && job->state->job == number;
    return is_whole ? job : NULL;
}

bool store_has_result(const struct store *store, const N3pc__StoredJob *job)
{
    const N3pc__JobState *state = job->state;
    uint64_t bytes = 0;
    bool has_all = true;
    for (size_t i = 0; has_all && i < state->n_files; i++) {
        char *path = file_path(store, state->job, state->files[i]);
        struct stat facts;
        has_all = lstat(path, &facts) == 0;
        bytes += has_all ? (uint64_t)facts.st_size : 0;
        free(path);
    }
    return has_all && bytes >= job->bytes;
}

N3pc__StoredJob *store_load_job(const struct store *store, uint32_t job, struct arena *arena,
                                struct error *error)
{
    char *path = file_path(store, job, RECORD);
    struct buffer file = {0};
    N3pc__StoredJob *record = NULL;
    if (file_read(path, RECORD_SIZE_LIMIT, &file, error)) {
        record = decode(buffer_bytes(&file), job, arena);
        if (record == NULL) {
            error_record(error, ERROR_INPUT,
                         "%s is damaged, or is in the format of a later release", path);
        }
    }
    buffer_free(&file);
    free(path);
    return record;
}

bool store_save_job(const struct store *store, const N3pc__StoredJob *job, struct error *error)
{
    struct buffer file = {0};
    buffer_append_text(&file, FIRST_LINE);
    uint8_t *room = buffer_room(&file, n3pc__stored_job__get_packed_size(job));
    file.size += n3pc__stored_job__pack(job, room);

    char *folder = store_folder(store, job->state->job);
    char *path = path_join(folder, RECORD);
    const bool saved = file_make_folder(folder, error) &&
                       file_replace(path, buffer_bytes(&file), 0666, FILE_DURABLE, error);
    free(path);
    free(folder);
    buffer_free(&file);
    return saved;
}

char **store_list_files(const struct store *store, uint32_t job, struct arena *arena, size_t *count,
                        uint64_t *bytes)
{
    char *folder = store_folder(store, job);
    struct dirent **entries = NULL;
    const int found = scandir(folder, &entries, NULL, alphasort);
    char **names = arena_take(arena, found > 0 ? (size_t)found : 0, sizeof *names);
    *count = 0;
    *bytes = 0;
    for (int i = 0; i < found; i++) {
        char *path = path_join(folder, entries[i]->d_name);
        struct stat facts;
        if (strcmp(entries[i]->d_name, RECORD) != 0 && lstat(path, &facts) == 0 &&
            S_ISREG(facts.st_mode)) {
            names[(*count)++] = arena_copy_text(arena, entries[i]->d_name);
            *bytes += (uint64_t)facts.st_size;
        }
        free(path);
        free(entries[i]);
    }
    free(entries);
    free(folder);
    return names;
}

bool store_read_file(const struct store *store, const N3pc__Fetch *fetch, struct buffer *data,
                     bool *is_last, struct error *error)
{
    char *path = file_path(store, fetch->job, fetch->file);
    const int file = open(path, O_RDONLY | O_CLOEXEC | O_NOFOLLOW);
    struct stat facts;
    ssize_t size = -1;
    if (file >= 0 && fstat(file, &facts) == 0) {
        const uint64_t total = (uint64_t)facts.st_size;
        const uint64_t offset = fetch->offset < total ? fetch->offset : total;
        const size_t wanted = total - offset < CHUNK_BYTES ? total - offset : CHUNK_BYTES;
        size = pread(file, buffer_room(data, wanted), wanted, (off_t)offset);
        *is_last = size >= 0 && offset + (uint64_t)size == total;
    }
    if (size >= 0) {
        data->size += (size_t)size;
    } else {
        error_record(error, ERROR_SYSTEM, "the server cannot read %s of job %u: %s", fetch->file,
                     fetch->job, strerror(errno));
    }
    if (file >= 0) {
        close(file);
    }
    free(path);
    return size >= 0;
}

bool store_erase_file(const struct store *store, uint32_t job, const char *name)
{
    char *path = file_path(store, job, name);
    const bool erased = unlink(path) == 0;
    free(path);
    return erased;
}

void store_erase_files(const struct store *store, uint32_t job)
{
    struct arena arena = {0};
    size_t count = 0;
    uint64_t bytes = 0;
    char **names = store_list_files(store, job, &arena, &count, &bytes);
    for (size_t i = 0; i < count; i++) {
        store_erase_file(store, job, names[i]);
    }
    arena_free(&arena);
}

void store_erase_job(const struct store *store, uint32_t job)
{
    store_erase_files(store, job);
    store_erase_file(store, job, RECORD);
    char *folder = store_folder(store, job);
    rmdir(folder);
    free(folder);
}
