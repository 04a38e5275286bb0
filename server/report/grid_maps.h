/* Heat maps of a sweep's grids. */
#ifndef N3PC_SERVER_REPORT_GRID_MAPS_H
#define N3PC_SERVER_REPORT_GRID_MAPS_H

#include "common/util/buffer.h"
#include "server/report/selection.h"

/* Wherever a case varies two or more options, maps traffic and Hessians over the last two, once for
 * each setting of the others. */
void grid_maps_draw(struct buffer *out, struct selection trials, const struct option_set *varied);

#endif
