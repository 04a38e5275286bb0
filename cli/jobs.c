/* n3pc jobs: the queue of a serving federation, and the jobs that it has kept. */
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "cli/analyst/conversation.h"
#include "cli/commands.h"
#include "common/util/escape.h"
#include "common/util/json.h"
#include "server/status/federation_view.h"

struct date_text {
    char text[32];
};

static struct date_text date_of(const N3pc__JobState *job)
{
    const time_t time = (time_t)job->submitted;
    struct date_text date = {""};
    struct tm parts;
    if (gmtime_r(&time, &parts) != NULL) {
        strftime(date.text, sizeof date.text, "%Y-%m-%dT%H:%M:%SZ", &parts);
    }
    return date;
}

static uint32_t site_count(const N3pc__JobList *list, size_t index)
{
    return index < list->n_site_counts ? list->site_counts[index] : 0;
}

static void write_json(const N3pc__JobList *list, struct buffer *out)
{
    json_t *root = json_array();
    for (size_t i = 0; i < list->n_jobs; i++) {
        const N3pc__JobState *job = list->jobs[i];
        json_t *entry = json_push(root, json_object());
        json_put(entry, "id", json_of_count(job->job));
        json_put(entry, "analyst", json_of_text(job->analyst));
        json_put(entry, "submitted", json_of_text(date_of(job).text));
        json_put(entry, "status", json_of_text(federation_job_state(job)));
        json_put(entry, "exit_code",
                 job->phase == N3PC__JOB_STATE__PHASE__ENDED ? json_of_count(job->exit_code)
                                                             : json_null());
        json_put(entry, "reason", json_of_text(job->reason));
        json_put(entry, "sites", json_of_count(site_count(list, i)));
        json_t *options = json_put(entry, "options", json_object());
        for (size_t k = 0; k < job->n_options; k++) {
            if (text_is_plain(job->options[k]->name)) {
                json_put(options, job->options[k]->name, json_of_text(job->options[k]->value));
            }
        }
    }
    json_finish(root, out);
}

/* Escapes a line that holds the server's text, and clears it. */
static void end_line(struct buffer *line, struct buffer *out)
{
    escape_line(out, buffer_text(line));
    buffer_append_text(out, "\n");
    line->size = 0;
}

static void write_table(const N3pc__JobList *list, struct buffer *out)
{
    struct buffer line = {0};
    buffer_printf(out, "%5s  %-20s  %-12s  %-12s  %5s  %s\n", "job", "submitted", "analyst",
                  "status", "sites", "options");
    for (size_t i = 0; i < list->n_jobs; i++) {
        const N3pc__JobState *job = list->jobs[i];
        buffer_printf(&line, "%5u  %-20s  %-12s  %-12s  %5u ", job->job, date_of(job).text,
                      job->analyst, federation_job_state(job), site_count(list, i));
        for (size_t k = 0; k < job->n_options; k++) {
            const N3pc__Setting *option = job->options[k];
            const char *quote = strchr(option->value, ' ') != NULL ? "'" : "";
            buffer_printf(&line, " --%s %s%s%s", option->name, quote, option->value, quote);
        }
        end_line(&line, out);
        if (job->reason[0] != '\0') {
            buffer_printf(&line, "%7s%s%s", "",
                          job->phase == N3PC__JOB_STATE__PHASE__WAITING ? "it waits for " : "",
                          job->reason);
            end_line(&line, out);
        }
    }
    buffer_free(&line);
}

static bool run(struct invocation *invocation, struct error *error)
{
    N3pc__Order order = N3PC__ORDER__INIT;
    order.body_case = N3PC__ORDER__BODY_LIST_JOBS;
    order.list_jobs = true;
    struct arena arena = {0};
    struct buffer text = {0};
    const N3pc__Answer *answer =
        converse_once(invocation, &order, N3PC__ANSWER__BODY_JOBS, &arena, error);
    if (answer != NULL) {
        (option_flag(invocation->options, OPTION_JSON) ? write_json : write_table)(answer->jobs,
                                                                                   &text);
        fputs(buffer_text(&text), stdout);
    }
    buffer_free(&text);
    arena_free(&arena);
    return answer != NULL;
}

static const struct option_use USES[] = {ANALYST_USES, {.id = OPTION_JSON}};

const struct command JOBS_COMMAND = {
    .name = "n3pc jobs",
    .summary = "list the jobs of a standing federation",
    .usage = "--server HOST:PORT [--json]",
    .description = "Lists the newest 1,000 jobs, oldest first: those that have ended, the one that "
                   "is running, and the queue.",
    .examples = "n3pc jobs --server hub.example.org:7310 --keys ada.pem",
    .groups = OPTIONS_ACCESS,
    .uses = USES,
    .use_count = COUNT_OF(USES),
    .run = run,
};
