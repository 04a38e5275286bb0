#include "server/status/waiting.h"

#include <math.h>

bool site_is_awaited(const struct progress *progress, const struct site_progress *site)
{
    const bool goes_on = progress->status == STATUS_GATHERING || progress->status == STATUS_RUNNING;
    return goes_on && site->state != SITE_IDLE && site->state != SITE_REMOVED;
}

double site_grace_left(const struct progress *progress, const struct site_progress *site)
{
    const bool missing = site->state == SITE_LATE || site->state == SITE_LOST;
    return missing && isfinite(site->removal_at)
               ? fmax(site->removal_at - progress->totals.seconds, 0)
               : (double)NAN;
}

size_t sites_yet_to_join(const struct progress *progress)
{
    const bool short_of_sites =
        progress->status == STATUS_GATHERING && progress->clients_expected > progress->site_count;
    return short_of_sites ? progress->clients_expected - progress->site_count : 0;
}
