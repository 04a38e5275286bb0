/* /status.json: the summary of the run so far, and whom it is waiting for; or a federation's lists.
 */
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

static void put_site(json_t *json, const N3pc__SiteState *site)
{
    json_put(json, "name", json_of_text(site->name));
    json_put(json, "address", json_of_text(site->address));
    json_put(json, "connected_seconds", json_of_number(site->seconds));
    json_put(json, "job", site->job != 0 ? json_of_count(site->job) : json_null());
}

static void put_job(json_t *json, const struct federation_view *view, const N3pc__JobState *job)
{
    json_put(json, "id", json_of_count(job->job));
    json_put(json, "analyst", json_of_text(job->analyst));
    json_put(json, "submitted", json_of_count(job->submitted));
    json_put(json, "status", json_of_text(federation_job_state(job)));
    json_put(json, "reason", json_of_text(*job->reason != '\0' ? job->reason : NULL));
    json_t *options = json_put(json, "options", json_object());
    for (size_t i = 0; i < job->n_options; i++) {
        json_put(options, job->options[i]->name, json_of_text(job->options[i]->value));
    }
    json_put(json, "report",
             federation_find_report(view, job->job, NULL)
                 ? json_sprintf("jobs/%u/report.html", job->job)
                 : json_null());
}

void status_write_federation_json(struct buffer *out, const struct federation_view *view)
{
    json_t *status = json_object();
    json_put(status, "status", json_of_text("serving"));
    json_t *sites = json_put(status, "sites", json_array());
    for (size_t i = 0; i < view->sites->n_sites; i++) {
        put_site(json_push(sites, json_object()), view->sites->sites[i]);
    }
    json_t *jobs = json_put(status, "jobs", json_array());
    for (size_t i = 0; i < view->jobs->n_jobs; i++) {
        put_job(json_push(jobs, json_object()), view, view->jobs->jobs[i]);
    }
    json_finish(status, out);
}
