/* /metrics, in the text format of Prometheus. */
#include <math.h>

#include "common/util/escape.h"
#include "common/util/memory.h"
#include "common/util/number.h"
#include "server/status/views.h"
#include "server/status/waiting.h"

struct metric {
    const char *name;
    const char *type;
    const char *help;
    double value;
};

enum {
    SITE_METRICS = 7
};

struct site_metrics {
    struct metric items[SITE_METRICS];
};

static void write_heading(struct buffer *out, const struct metric *metric)
{
    buffer_printf(out, "# HELP n3pc_%s %s\n# TYPE n3pc_%s %s\n", metric->name, metric->help,
                  metric->name, metric->type);
}

/* A label's value must be UTF-8, with a backslash before each backslash and quote. */
static void write_label(struct buffer *out, const char *name, const char *value)
{
    struct buffer plain = {0};
    escape_line(&plain, value);
    buffer_printf(out, "{%s=\"", name);
    for (size_t i = 0; i < plain.size; i++) {
        buffer_append_text(out, plain.data[i] == '\\' || plain.data[i] == '"' ? "\\" : "");
        buffer_append(out, &plain.data[i], 1);
    }
    buffer_append_text(out, "\"}");
    buffer_free(&plain);
}

/* `label` may be NULL. An unknown value has no sample. */
static void write_sample(struct buffer *out, const struct metric *metric, const char *label,
                         const char *label_value)
{
    if (isfinite(metric->value)) {
        buffer_printf(out, "n3pc_%s", metric->name);
        if (label != NULL) {
            write_label(out, label, label_value);
        }
        buffer_printf(out, " %s\n", number_format(metric->value).text);
    }
}

static void write_run(struct buffer *out, const struct progress *progress)
{
    const struct totals *totals = &progress->totals;
    const struct metric metrics[] = {
        {"rounds_total", "counter", "Model updates.", progress->round},
        {"exchanges_total", "counter", "Exchanges of requests and replies.", totals->exchanges},
        {"elapsed_seconds", "gauge", "Wall time of the run.", totals->seconds},
        {"objective", "gauge", "The objective at the current model.", progress->objective},
        {"gradient_norm", "gauge", "Norm of the pooled gradient.", progress->gradient_norm},
        {"rows", "gauge", "Rows that the model covers.", (double)progress->rows},
        {"coefficients", "gauge", "Coefficients in the model.", progress->dimension},
        {"sites_yet_to_join", "gauge", "Sites that must join before the run starts.",
         (double)sites_yet_to_join(progress)},
    };
    for (size_t i = 0; i < COUNT_OF(metrics); i++) {
        write_heading(out, &metrics[i]);
        write_sample(out, &metrics[i], NULL, NULL);
    }
}

static void write_states(struct buffer *out, const struct progress *progress)
{
    struct metric metric = {"status", "gauge", "1 for the status that the run has.", 0};
    write_heading(out, &metric);
    for (enum run_status status = 0; status <= STATUS_REFUSED; status++) {
        metric.value = status == progress->status;
        write_sample(out, &metric, "status", run_status_name(status));
    }
    metric = (struct metric){"sites", "gauge", "Sites in each state.", 0};
    write_heading(out, &metric);
    for (enum site_state state = 0; state <= SITE_REMOVED; state++) {
        metric.value = 0;
        for (size_t i = 0; i < progress->site_count; i++) {
            metric.value += progress->sites[i].state == state;
        }
        write_sample(out, &metric, "state", site_state_name(state));
    }
}

static struct site_metrics metrics_of(const struct progress *progress,
                                      const struct site_progress *site)
{
    return (struct site_metrics){{
        {"site_connected", "gauge", "1 if the site is a connected member.",
         site->state != SITE_LOST && site->state != SITE_REMOVED},
        {"site_wait_seconds", "gauge", "How long the site has been working, late or lost.",
         site_is_awaited(progress, site) ? progress->totals.seconds - site->since : 0},
        {"site_rows", "gauge", "Rows that the site uses.", (double)site->rows},
        {"site_sent_bytes_total", "counter", "Bytes from the site.", (double)site->bytes_up},
        {"site_received_bytes_total", "counter", "Bytes to the site.", (double)site->bytes_down},
        {"site_hessians_total", "counter", "Local Hessians computed.", (double)site->hessians},
        {"site_rejoins_total", "counter", "Times that the site came back.", site->rejoins},
    }};
}

void status_write_metrics(struct buffer *out, const struct progress *progress)
{
    write_states(out, progress);
    write_run(out, progress);
    for (size_t metric = 0; metric < SITE_METRICS; metric++) {
        for (size_t i = 0; i < progress->site_count; i++) {
            const struct site_metrics metrics = metrics_of(progress, &progress->sites[i]);
            if (i == 0) {
                write_heading(out, &metrics.items[metric]);
            }
            write_sample(out, &metrics.items[metric], "site", progress->sites[i].name);
        }
    }
}

void status_write_federation_metrics(struct buffer *out, const struct federation_view *view)
{
    static const char *const PHASES[] = {
        [N3PC__JOB_STATE__PHASE__QUEUED] = "queued",
        [N3PC__JOB_STATE__PHASE__WAITING] = "waiting",
        [N3PC__JOB_STATE__PHASE__RUNNING] = "running",
        [N3PC__JOB_STATE__PHASE__ENDED] = "ended",
    };
    struct metric metric = {"jobs", "gauge", "Jobs in each phase.", 0};
    write_heading(out, &metric);
    for (size_t phase = 0; phase < COUNT_OF(PHASES); phase++) {
        metric.value = (double)federation_count_jobs(view, (N3pc__JobState__Phase)phase);
        write_sample(out, &metric, "phase", PHASES[phase]);
    }
    metric = (struct metric){"sites_connected", "gauge", "Sites that are connected.",
                             (double)view->sites->n_sites};
    write_heading(out, &metric);
    write_sample(out, &metric, NULL, NULL);
    metric = (struct metric){"site_connected_seconds", "gauge",
                             "How long the site has been connected.", 0};
    write_heading(out, &metric);
    for (size_t i = 0; i < view->sites->n_sites; i++) {
        metric.value = view->sites->sites[i]->seconds;
        write_sample(out, &metric, "site", view->sites->sites[i]->name);
    }
}
