/* From a command's options to a Submission, and back to a plan on the server.
 *
 * The server trusts nothing in it. It may carry job options only, and none makes the server open a
 * file: the coefficients of --start come with it. */
#ifndef N3PC_SERVER_FEDERATION_SUBMISSION_H
#define N3PC_SERVER_FEDERATION_SUBMISSION_H

#include <stdbool.h>

#include <queue.pb-c.h>

#include "common/options/options.h"
#include "server/plan.h"

enum {
    MAX_SETTING_BYTES = 128 * 1024, /* of all of a job's options together */
};

/* The job options that were given, made in `arena`. They borrow their values. */
N3pc__Setting **submission_settings(const struct options *options, struct arena *arena,
                                    size_t *count);

/* Makes the record of a new job in `arena`, with no number, analyst or date yet. It fails, with
 * the words for the analyst, if the server could not run it. */
N3pc__StoredJob *submission_accept(const N3pc__Submission *submission, struct arena *arena,
                                   struct error *error);

/* The plan for a job's sites, with the default patience. The plan borrows from `options`, which
 * must be at their defaults. */
bool submission_plan(const N3pc__StoredJob *job, struct options *options, struct plan *plan,
                     struct error *error);

#endif
