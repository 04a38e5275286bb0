/* n3pc cancel: ends a job on a serving federation. */
#include <stdio.h>
#include <string.h>

#include "cli/analyst/conversation.h"
#include "cli/commands.h"
#include "common/util/number.h"

static bool run(struct invocation *invocation, struct error *error)
{
    const char *operand = invocation->options->operands[0];
    uint64_t job = 0;
    if (!number_parse_count(operand, &job) || job > UINT32_MAX) {
        return error_set(error, ERROR_INPUT, "'%s' is not a job's number; 'n3pc jobs' lists them",
                         operand);
    }
    N3pc__Order order = N3PC__ORDER__INIT;
    order.body_case = N3PC__ORDER__BODY_CANCEL;
    order.cancel = (uint32_t)job;
    struct arena arena = {0};
    const N3pc__Answer *answer =
        converse_once(invocation, &order, N3PC__ANSWER__BODY_JOB, &arena, error);
    const bool is_cancelled =
        answer != NULL && (strcmp(answer->job->status, "cancelled") == 0 ||
                           error_set(error, ERROR_INPUT, "job %u has ended already: %s",
                                     order.cancel, answer->job->status));
    if (is_cancelled) {
        printf("job %u is cancelled\n", order.cancel);
    }
    arena_free(&arena);
    return is_cancelled;
}

static const struct option_use USES[] = {ANALYST_USES};

const struct command CANCEL_COMMAND = {
    .name = "n3pc cancel",
    .summary = "cancel a job on a standing federation",
    .usage = "--server HOST:PORT JOB",
    .description = "The job leaves no result. With keys, only the analyst who submitted it can "
                   "cancel it.",
    .examples = "n3pc cancel --server localhost:7310 12",
    .groups = OPTIONS_ACCESS,
    .uses = USES,
    .use_count = COUNT_OF(USES),
    .least_operands = 1,
    .most_operands = 1,
    .run = run,
};
