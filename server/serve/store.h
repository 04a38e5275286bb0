/* A serving server's --out. Job N has the folder jobs/N, with its record in the file `job` and
 * beside it all that a run leaves. The record is a line that names its format and version, and then
 * a StoredJob. It alone says whether the job has ended. */
#ifndef N3PC_SERVER_SERVE_STORE_H
#define N3PC_SERVER_SERVE_STORE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <queue.pb-c.h>

#include "common/util/arena.h"
#include "common/util/buffer.h"
#include "common/util/error.h"

struct store {
    char *path; /* of jobs/ */
    int lock;   /* a descriptor of --out */
};

/* Makes and locks the folder. store_close() is due even if it fails. */
bool store_open(const char *out, struct store *store, struct error *error);
void store_close(struct store *store);

/* The job's folder; to be freed. */
char *store_folder(const struct store *store, uint32_t job);

/* The numbers of the jobs that have folders, rising; to be freed. */
uint32_t *store_list_jobs(const struct store *store, size_t *count);

/* Made in `arena`; NULL if the record is missing, damaged or from a later release. */
N3pc__StoredJob *store_load_job(const struct store *store, uint32_t job, struct arena *arena,
                                struct error *error);

/* Whether the files that the record lists are all there, and no smaller than they were. */
bool store_has_result(const struct store *store, const N3pc__StoredJob *job);

/* The record outlives a power cut, so the files that it lists must be on the disk already. */
bool store_save_job(const struct store *store, const N3pc__StoredJob *job, struct error *error);

/* The names of the job's files but its record, sorted and made in `arena`, and their size. */
char **store_list_files(const struct store *store, uint32_t job, struct arena *arena, size_t *count,
                        uint64_t *bytes);

/* Appends up to CHUNK_BYTES of a file from that list. */
bool store_read_file(const struct store *store, const N3pc__Fetch *fetch, struct buffer *data,
                     bool *is_last, struct error *error);

/* As far as they can: remove one file, all but the record, and the whole folder. The first
 * returns whether it did. */
bool store_erase_file(const struct store *store, uint32_t job, const char *name);
void store_erase_files(const struct store *store, uint32_t job);
void store_erase_job(const struct store *store, uint32_t job);

#endif
