/* The ways in which the status server shows a run. In each, totals.seconds is the present. */
#ifndef N3PC_SERVER_STATUS_VIEWS_H
#define N3PC_SERVER_STATUS_VIEWS_H

#include "common/util/buffer.h"
#include "server/progress.h"

void status_write_page(struct buffer *out, const struct progress *progress);
void status_write_json(struct buffer *out, const struct progress *progress);
void status_write_metrics(struct buffer *out, const struct progress *progress);

#endif
