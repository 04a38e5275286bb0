/* The live page of a standing federation: its sites, and its jobs from the newest down. */
#include <string.h>
#include <time.h>

#include "common/util/number.h"
#include "server/status/views.h"
#include "server/view/markup.h"
#include "server/view/page.h"

enum {
    MOST_ROWS = 200 /* a browser lays these out every second */
};

static const char ABRIDGED[] = "Only 200 are shown. status.json lists all.";

static enum tone job_tone(const N3pc__JobState *job)
{
    if (job->phase == N3PC__JOB_STATE__PHASE__RUNNING) {
        return TONE_BUSY;
    }
    if (job->phase != N3PC__JOB_STATE__PHASE__ENDED || strcmp(job->status, "cancelled") == 0) {
        return job->phase == N3PC__JOB_STATE__PHASE__WAITING ? TONE_WARNING : TONE_QUIET;
    }
    return job->exit_code == EXIT_DONE ? TONE_GOOD : TONE_BAD;
}

/* The job that runs or waits for its sites, or NULL. */
static const N3pc__JobState *job_in_hand(const N3pc__JobList *jobs)
{
    for (size_t i = 0; i < jobs->n_jobs; i++) {
        const N3pc__JobState__Phase phase = jobs->jobs[i]->phase;
        if (phase == N3PC__JOB_STATE__PHASE__RUNNING || phase == N3PC__JOB_STATE__PHASE__WAITING) {
            return jobs->jobs[i];
        }
    }
    return NULL;
}

static void open_page(struct buffer *out, const struct federation_view *view)
{
    const N3pc__JobState *job = job_in_hand(view->jobs);
    const size_t sites = view->sites->n_sites;
    const size_t queued = federation_count_jobs(view, N3PC__JOB_STATE__PHASE__QUEUED);
    struct buffer title = {0};
    struct buffer detail = {0};
    if (job != NULL) {
        buffer_printf(&title, "Job %u is %s", job->job, federation_job_state(job));
        buffer_printf(&detail, "%s%s", job->reason, *job->reason != '\0' ? ". " : "");
    } else {
        buffer_append_text(&title, sites > 0 ? "Ready for jobs" : "Waiting for sites");
    }
    buffer_printf(&detail, "%s connected, and %s in the queue.", figure_of(sites, "site").text,
                  figure_of(queued, "job").text);
    const enum tone idle = sites > 0 ? TONE_GOOD : TONE_QUIET;
    page_open(out, PAGE_LIVE,
              &(struct headline){"Federation", job != NULL ? job_tone(job) : idle,
                                 buffer_text(&title), buffer_text(&detail)});
    buffer_free(&title);
    buffer_free(&detail);
}

static void draw_sites(struct buffer *out, const N3pc__SiteList *list)
{
    page_table_open(out, figure_of(list->n_sites, "site").text,
                    list->n_sites > MOST_ROWS ? ABRIDGED : "");
    markup(out, "<th>Name</th><th class='text'>State</th><th class='text'>Address</th>"
                "<th>Connected for</th>");
    page_table_rows(out);
    for (size_t i = 0; i < smaller(list->n_sites, MOST_ROWS); i++) {
        const N3pc__SiteState *site = list->sites[i];
        markup(out, "<tr><th>%s</th>", site->name);
        if (site->job != 0) {
            markup(out, "<td class='text state busy'>job %zu</td>", (size_t)site->job);
        } else {
            markup(out, "<td class='text state good'>%s</td>",
                   site->takes_jobs ? "idle" : "idle, for one job");
        }
        markup(out, "<td class='text'>%s</td><td>%s</td></tr>\n", site->address,
               figure_seconds(site->seconds).text);
    }
    page_table_close(out);
}

static void draw_link(struct buffer *out, const struct federation_view *view,
                      const N3pc__JobState *job)
{
    markup(out, "<td class='text'>");
    if (job->phase == N3PC__JOB_STATE__PHASE__RUNNING) {
        markup(out, "<a href='run'>Progress</a>");
    } else if (federation_find_report(view, job->job, NULL)) {
        markup(out, "<a href='jobs/%zu/report.html'>Report</a>", (size_t)job->job);
    }
    markup(out, "</td>");
}

static void draw_job(struct buffer *out, const struct federation_view *view,
                     const N3pc__JobState *job)
{
    char submitted[sizeof "2000-01-01 00:00"] = "";
    struct tm parts;
    if (gmtime_r(&(time_t){(time_t)job->submitted}, &parts) != NULL) {
        strftime(submitted, sizeof submitted, "%Y-%m-%d %H:%M", &parts);
    }
    markup(out, "<tr><th>%zu</th><td class='text state %s'>%s</td>", (size_t)job->job,
           tone_class(job_tone(job)), federation_job_state(job));
    draw_link(out, view, job);
    markup(out, "<td class='text'>%s</td><td class='text'>%s</td><td class='text prose'>",
           job->analyst, submitted);
    for (size_t i = 0; i < job->n_options; i++) {
        markup(out, "<span class='note'>--%s</span> %s ", job->options[i]->name,
               job->options[i]->value);
    }
    markup(out, "<p class='note'>%s</p></td></tr>\n", job->reason);
}

static void draw_jobs(struct buffer *out, const struct federation_view *view)
{
    const size_t count = view->jobs->n_jobs;
    page_table_open(out, figure_of(count, "job").text, count > MOST_ROWS ? ABRIDGED : "");
    markup(out, "<th>Job</th><th class='text'>State</th><th class='text'>See</th>"
                "<th class='text'>Analyst</th><th class='text'>Submitted (UTC)</th>"
                "<th class='text'>Options</th>");
    page_table_rows(out);
    for (size_t i = 0; i < smaller(count, MOST_ROWS); i++) {
        draw_job(out, view, view->jobs->jobs[count - 1 - i]);
    }
    page_table_close(out);
}

void status_write_federation_page(struct buffer *out, const struct federation_view *view)
{
    open_page(out, view);
    if (view->sites->n_sites > 0) {
        draw_sites(out, view->sites);
    }
    if (view->jobs->n_jobs > 0) {
        draw_jobs(out, view);
    }
    page_close(out);
}
