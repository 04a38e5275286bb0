/* n3pc fit: one job on a serving federation. */
#include "cli/analyst/conversation.h"
#include "cli/analyst/submit.h"
#include "cli/commands.h"

static const struct option_use USES[] = {
    ANALYST_USES,
    {.id = OPTION_SITES},
    {.id = OPTION_CLIENTS, .fallback = "1", .help = "Wait until this many sites are connected."},
    {.id = OPTION_JOB},
    {.id = OPTION_OUT},
    {.id = OPTION_OVERWRITE},
    {.id = OPTION_QUIET},
};

const struct command FIT_COMMAND = {
    .name = "n3pc fit",
    .summary = "run a job on a standing federation",
    .usage = "--server HOST:PORT [--sites A,B] [--clients N] [JOB OPTIONS] --out DIR\n"
             "--server HOST:PORT --job N --out DIR",
    .description = "Submits a job to 'n3pc-server --serve', and shows its progress. It leaves the "
                   "same files in --out as 'n3pc train', and has the same exit codes.\n"
                   "Ctrl-C cancels the job. A lost connection does not: it connects again, and "
                   "--job gets the result at any later time.",
    .examples = "n3pc fit --server hub.example.org:7310 --keys ada.pem \\\n"
                "    --formula 'num > 0 ~ age + sex' --out base\n"
                "n3pc fit --server localhost:7310 --job 12 --out later",
    .groups = OPTIONS_JOB | OPTIONS_ACCESS,
    .uses = USES,
    .use_count = COUNT_OF(USES),
    .run = submit_and_follow,
};
