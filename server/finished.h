/* The result of an earlier run that came to its own end, which --resume must not replace unasked.
 * A run that was interrupted or lost its clients is not finished. */
#ifndef N3PC_SERVER_FINISHED_H
#define N3PC_SERVER_FINISHED_H

#include <stdbool.h>

#include "common/util/error.h"
#include "server/job.h"
#include "server/progress.h"

struct finished_run {
    enum run_status status;
    char reason[ERROR_MESSAGE_SIZE];
    bool has_same_settings; /* as the job, so that going on could only end the same way */
    bool has_same_vcov;     /* HC0 and HC1 ask the sites the same, and differ only in the result */
};

/* False unless the folder holds the readable summary.json of a finished run. */
bool finished_run_find(const char *folder, const struct job *job, struct finished_run *run);

#endif
