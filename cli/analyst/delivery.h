/* Brings the files of a job that has ended into --out, a chunk at a time. */
#ifndef N3PC_CLI_ANALYST_DELIVERY_H
#define N3PC_CLI_ANALYST_DELIVERY_H

#include <stdbool.h>
#include <stddef.h>

#include <n3pc.pb-c.h>

#include "server/folder.h"

/* Set `folder` in a zeroed one. */
struct delivery {
    struct folder *folder; /* claimed */
    N3pc__JobState *job;   /* NULL until it has begun; its files are in the order of fetching */
    size_t files_done;
    bool is_damaged;           /* so that another attempt is useless */
    struct buffer content;     /* of the next file, so far */
    struct buffer result_text; /* which is for the console, and not saved */
    struct arena storage;
};

/* It can then begin again. */
void delivery_free(struct delivery *delivery);

/* It passes over a file whose name is not that of a result, so a server cannot write what it likes.
 */
void delivery_begin(struct delivery *delivery, const N3pc__JobState *job);
bool delivery_is_complete(const struct delivery *delivery);

/* While it is not complete: what to ask for, and the answer. */
N3pc__Fetch delivery_next(const struct delivery *delivery);
bool delivery_take(struct delivery *delivery, const N3pc__Chunk *chunk, struct error *error);

#endif
