/* A run's files in its folder, all but the checkpoint and the report, and its console. */
#ifndef N3PC_SERVER_OUTPUT_OUTPUT_H
#define N3PC_SERVER_OUTPUT_OUTPUT_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

#include "common/util/buffer.h"
#include "common/util/error.h"
#include "server/progress.h"

struct output;

/* What a console would show, for one that is elsewhere. It does not name the folder. */
struct transcript {
    struct buffer progress; /* the settings and the table of rounds */
    struct buffer result;
};

struct output_settings {
    const char *folder;            /* exists, and this run may write in it */
    FILE *console;                 /* NULL for none */
    struct transcript *transcript; /* grows in place of a console; NULL for none */
    bool quiet;                    /* print the result alone */
    uint32_t rounds_kept; /* rounds.csv keeps its rows below this round, from before a restart */
};

/* Creates and changes no file before the first record or result. */
struct output *output_create(const struct output_settings *settings);
void output_destroy(struct output *output);

/* Prints the settings once the run has started, then appends the new records to rounds.csv and
 * to the live table. Called after every step, so it costs nothing when there is no news. */
bool output_follow(struct output *output, const struct progress *progress, struct error *error);

/* For a run that started and has ended: model.json, model.liblinear and coefficients.csv where
 * they apply, and then summary.json. Those that do not apply are removed, as they would be stale.
 */
bool output_save_result(struct output *output, const struct progress *progress,
                        struct error *error);

/* After that: writes the summary again, with the last bytes counted, and prints the result. */
bool output_conclude(struct output *output, const struct progress *progress, struct error *error);

#endif
