/* rounds.csv, which grows as the run goes. */
#ifndef N3PC_SERVER_OUTPUT_ROUNDS_FILE_H
#define N3PC_SERVER_OUTPUT_ROUNDS_FILE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#include "common/util/error.h"
#include "server/progress.h"

/* A zeroed one is closed. */
struct rounds_file {
    char *path;
    FILE *stream;
};

/* Starts the file anew, but for the rows that it already has of rounds below `rounds_kept`. */
bool rounds_file_open(struct rounds_file *file, const char *folder, uint32_t rounds_kept,
                      struct error *error);

/* Writes and flushes a row for each record, so that a reader can follow the run. */
bool rounds_file_append(struct rounds_file *file, const struct round_record *records, size_t count,
                        struct error *error);

/* Waits until the rows are on the disk. */
bool rounds_file_sync(const struct rounds_file *file, struct error *error);

/* Takes a closed one too. */
void rounds_file_close(struct rounds_file *file);

#endif
