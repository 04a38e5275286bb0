/* /status.json: the summary of the run so far, and whom it is waiting for. */
#include <stdlib.h>

#include "common/util/json.h"
#include "server/output/summary.h"
#include "server/status/views.h"
#include "server/status/waiting.h"
#include "server/view/sites.h"

void status_write_json(struct buffer *out, const struct progress *progress)
{
    json_t *status = summary_build(progress);
    json_put(status, "sites_yet_to_join", json_of_count(sites_yet_to_join(progress)));

    json_t *waiting = json_put(status, "waiting_for", json_array());
    const struct site_progress **sites = sites_by_urgency(progress);
    for (size_t i = 0; i < progress->site_count && site_is_awaited(progress, sites[i]); i++) {
        json_t *entry = json_push(waiting, json_object());
        json_put(entry, "name", json_of_text(sites[i]->name));
        json_put(entry, "state", json_of_text(site_state_name(sites[i]->state)));
        json_put(entry, "seconds", json_of_number(progress->totals.seconds - sites[i]->since));
        json_put(entry, "grace_left", json_of_number(site_grace_left(progress, sites[i])));
    }
    free(sites);
    json_finish(status, out);
}
