/* What the federation needs from outside, since it does no I/O: a place for its jobs, and the run
 * of one job at a time. The serving server provides it with files, and the simulator in memory. */
#ifndef N3PC_SERVER_FEDERATION_HOST_H
#define N3PC_SERVER_FEDERATION_HOST_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <queue.pb-c.h>

#include "common/util/buffer.h"
#include "common/util/error.h"
#include "server/engine/links.h"

struct run_view {
    double deadline; /* when it wants a NEWS_TICK; infinite for never */
    bool is_gathering;
    bool is_over; /* it has ended, and has told its sites */
};

struct job_outcome {
    const char *status; /* as JobState.status */
    enum exit_code exit_code;
    char reason[ERROR_MESSAGE_SIZE];
    bool was_interrupted; /* so it has not ended, and can resume */
    char **files;         /* they last until the next run is closed */
    size_t file_count;
    uint64_t bytes;
};

struct host {
    void *context; /* the first argument of each */

    /* Seconds since 1970. */
    uint64_t (*date)(void *context);

    /* Replaces the job's record. After a failure the old one stands. */
    bool (*save_job)(void *context, const N3pc__StoredJob *job, struct error *error);
    void (*erase_job)(void *context, uint32_t job);

    /* Whether the files of a job that has ended are still whole. */
    bool (*has_result)(void *context, const N3pc__StoredJob *job);

    /* Whether the keys in force now shut out the analyst who submitted the job. */
    bool (*is_revoked)(void *context, const N3pc__StoredJob *job);

    /* Appends the next part of one of the job's files. */
    bool (*read_file)(void *context, const N3pc__Fetch *fetch, struct buffer *data, bool *is_last,
                      struct error *error);

    /* Opens the run of a job whose sites are chosen, from its checkpoint if it has one. */
    bool (*open_run)(void *context, const N3pc__StoredJob *job, struct links *links,
                     struct error *error);
    void (*pass_news)(void *context, const struct news *news);
    struct run_view (*view_run)(void *context);

    /* One closes a run that is over, whose files are then on the disk. The other ends any run, and
     * erases all that it has written. */
    void (*close_run)(void *context, struct job_outcome *outcome);
    void (*discard_run)(void *context);

    /* Appends the lines of progress that are new since the last call. */
    void (*read_console)(void *context, struct buffer *text);
};

#endif
