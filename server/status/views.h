/* The ways in which the status server shows a run or a federation. Each appends a whole document.
 */
#ifndef N3PC_SERVER_STATUS_VIEWS_H
#define N3PC_SERVER_STATUS_VIEWS_H

#include "common/util/buffer.h"
#include "server/progress.h"
#include "server/status/federation_view.h"

/* In each of these, totals.seconds is the present. */
void status_write_page(struct buffer *out, const struct progress *progress);
void status_write_json(struct buffer *out, const struct progress *progress);
void status_write_metrics(struct buffer *out, const struct progress *progress);

void status_write_federation_page(struct buffer *out, const struct federation_view *view);
void status_write_federation_json(struct buffer *out, const struct federation_view *view);

/* Its names are not those of a run's metrics, so that both can stand in one document. */
void status_write_federation_metrics(struct buffer *out, const struct federation_view *view);

#endif
