/* The table of sites, and the roster that shows all of them at a glance. */
#ifndef N3PC_SERVER_VIEW_SITES_H
#define N3PC_SERVER_VIEW_SITES_H

#include "common/util/buffer.h"
#include "server/progress.h"
#include "server/view/page.h"

/* The sites that need attention first, and of those the longest so. Free the list. */
const struct site_progress **sites_by_urgency(const struct progress *progress);

/* A live table also says how long each site has been in its state. */
void sites_draw_table(struct buffer *out, const struct progress *progress, enum page_kind kind);

/* A square for each site, and an empty one for each that has yet to join. */
void sites_draw_roster(struct buffer *out, const struct progress *progress, size_t vacant);

#endif
