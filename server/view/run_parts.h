/* The parts that the live page and the report of a run have in common. */
#ifndef N3PC_SERVER_VIEW_RUN_PARTS_H
#define N3PC_SERVER_VIEW_RUN_PARTS_H

#include "common/util/buffer.h"
#include "server/progress.h"
#include "server/view/page.h"

/* The setting's value, or "" where it is not in force. */
const char *run_setting(const struct progress *progress, const char *name);

/* How a status is shown. */
enum tone run_status_tone(enum run_status status);
const char *run_status_words(enum run_status status); /* "sites lost" for clients_lost */

/* "Converged in 14 rounds", for a run that has ended. */
void run_describe_outcome(struct buffer *title, const struct progress *progress);

/* Tiles of the objective, the gradient norm and what the run has cost so far. */
void run_draw_totals(struct buffer *out, const struct progress *progress);

/* The gradient norm by round and by traffic; nothing before the first round. */
void run_draw_convergence(struct buffer *out, const struct progress *progress);

/* A card of names and values, in their order. */
void run_draw_settings(struct buffer *out, const char *title, const struct setting *settings,
                       size_t count);

#endif
