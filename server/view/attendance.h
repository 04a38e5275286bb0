/* The chart of who took part in which round. */
#ifndef N3PC_SERVER_VIEW_ATTENDANCE_H
#define N3PC_SERVER_VIEW_ATTENDANCE_H

#include "common/util/buffer.h"
#include "server/progress.h"

/* Draws nothing for a run with no sites or no rounds. */
void attendance_draw(struct buffer *out, const struct progress *progress);

#endif
