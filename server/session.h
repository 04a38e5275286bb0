/* One run on the server's side: the coordinator, joined to its output folder, its checkpoints,
 * its console and its status page. This is what the daemon and `n3pc train` drive. */
#ifndef N3PC_SERVER_SESSION_H
#define N3PC_SERVER_SESSION_H

#include <stdbool.h>
#include <stdint.h>

#include <n3pc.pb-c.h>

#include "common/options/options.h"
#include "common/util/error.h"
#include "common/util/log.h"
#include "common/wire/event.h"
#include "server/engine/links.h"
#include "server/output/output.h"
#include "server/plan.h"
#include "server/status/status.h"

struct session;

/* Reads the job and the server's options, all but --clients and those of the network, and claims
 * the output folder. It starts no thread before its first step, so the caller may still fork. */
bool session_open(const struct options *options, uint32_t clients, const struct logger *logger,
                  struct session **session, struct error *error);

/* What a standing federation lends to a session. They must outlive it. */
struct session_loan {
    struct links *links;
    struct transcript *transcript; /* in place of the console */
    struct status_server *status;  /* may be NULL */
};

/* For a job of a standing federation. It takes over the plan, even if it fails. */
bool session_open_among(const struct options *options, struct plan plan, struct session_loan loan,
                        const struct logger *logger, struct session **session, struct error *error);

/* An event may make it compute and write files for long. Its log lines go to the logger, not the
 * outbox. The first event must be an EVENT_TICK, which starts the clock. */
void session_handle(struct session *session, const struct event *event, struct outbox *outbox);

/* The same for the news of links that are on loan. */
void session_take(struct session *session, const struct news *news);

const struct progress *session_progress(const struct session *session);

/* When it wants an EVENT_TICK; infinite for never. */
double session_deadline(const struct session *session);

/* From any thread: a stop is on its way. If a long computation holds it up, the process ends. */
void session_hurry(struct session *session);

/* The run has ended and has closed its links. The driver stops listening, and waits a bounded
 * time for each EVENT_CLOSED, which completes the count of bytes. It may be so from the start. */
bool session_is_over(const struct session *session);

/* What the sites will be asked. */
N3pc__Question session_question(const struct session *session);

/* Where a site runs in this process, its own account of why it refused the job, which may quote
 * its data, replaces the one that it told the server. */
void session_explain_refusal(struct session *session, const char *reason);

/* Writes the last files, prints the result, and frees the session. It fails if the job was refused
 * or a file could not be written at any time; a run that did not converge is only an `outcome`. */
bool session_close(struct session *session, enum exit_code *outcome, struct error *error);

/* Frees it at any time, and writes nothing more. */
void session_discard(struct session *session);

#endif
