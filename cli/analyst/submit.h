/* Runs a job on a serving federation, as if it ran here. */
#ifndef N3PC_CLI_ANALYST_SUBMIT_H
#define N3PC_CLI_ANALYST_SUBMIT_H

#include <stdbool.h>

#include "common/options/command.h"

/* Submits the job options for --sites or --clients, or takes up the earlier job --job. Shows its
 * progress, saves its files in --out, prints its result, and ends as the job did. A signal cancels
 * a job that it submitted. */
bool submit_and_follow(struct invocation *invocation, struct error *error);

#endif
