/* A run's hold on its output folder: it keeps other runs out, and earlier results safe. */
#ifndef N3PC_SERVER_FOLDER_H
#define N3PC_SERVER_FOLDER_H

#include <stdbool.h>

#include <checkpoint.pb-c.h>

#include "common/options/options.h"
#include "common/util/file.h"

#define CHECKPOINT_FILE "checkpoint"
#define REPORT_FILE "report.html"

enum folder_use {
    FOLDER_FOR_RUN,
    FOLDER_CANNOT_RESUME, /* a sweep's, or an analyst's copy of a result */
};

struct folder {
    const char *path;
    char *checkpoint_path;
    int lock;        /* a descriptor of the folder */
    bool resumes;    /* from the checkpoint that is there */
    bool has_report; /* of an earlier run, which so had stored its result and told its clients */
    bool is_cleared;
};

/* Makes and locks --out. An earlier result there is an error, unless --overwrite or --resume
 * says what to do with it. Nothing in the folder changes yet. */
bool folder_claim(const struct options *options, enum folder_use use, struct folder *folder,
                  struct error *error);
void folder_release(struct folder *folder);

/* Removes what this run replaces, so that files of two runs never stand side by side. A run that
 * resumes keeps its model until it has a newer one. It acts only the first time. */
bool folder_clear(struct folder *folder, struct error *error);

N3pc__Checkpoint *folder_load_checkpoint(const struct folder *folder, struct arena *arena,
                                         struct error *error);
bool folder_save_checkpoint(const struct folder *folder, const N3pc__Checkpoint *checkpoint,
                            struct arena *scratch, struct error *error);

#endif
