/* n3pc sweep: many jobs on sites that are read once. */
#include <stdio.h>
#include <stdlib.h>

#include "cli/commands.h"
#include "cli/sweep/results.h"
#include "cli/sweep/schedule.h"
#include "cli/train/drivers.h"
#include "common/util/escape.h"
#include "common/util/path.h"
#include "server/folder.h"
#include "server/output/phrase.h"
#include "server/report/report.h"

struct sweep {
    const struct options *options;
    struct schedule schedule;
    struct folder folder;
    struct local_sites sites;

    size_t done;
    size_t converged;
    bool saved; /* the last run */
    struct error *error;
};

static void print_row(const struct sweep *sweep, const struct trial *trial)
{
    if (sweep->done == 1) {
        printf("%11s  %-10s %6s %9s %10s %8s %8s  %s\n", "run", "status", "rounds", "exchanges",
               "per site", "Hessians", "seconds", "setting");
    }
    struct buffer setting = {0};
    struct buffer shown = {0};
    buffer_append_text(&setting, trial->name);
    trial_list_settings(&setting, trial, &sweep->schedule.runs[sweep->done - 1].varied);
    escape_line(&shown, buffer_text(&setting));

    const struct progress *run = &trial->progress;
    printf("%5zu/%-5zu  %-10s %6u %9u %10s %8.1f %8.2f  %s\n", sweep->done, sweep->schedule.count,
           run_status_name(run->status), run->round, run->totals.exchanges,
           phrase_bytes(run->totals.bytes_up + run->totals.bytes_down).text, run->totals.hessians,
           run->totals.seconds, buffer_text(&shown));
    fflush(stdout);
    buffer_free(&setting);
    buffer_free(&shown);
}

/* An earlier result is replaced only once there is a new one. */
static bool start_files(struct sweep *sweep)
{
    return folder_clear(&sweep->folder, sweep->error) &&
           results_start(sweep->folder.path, sweep->options, sweep->sites.count,
                         &sweep->schedule.varied, sweep->error);
}

static void record(void *context, const struct progress *progress)
{
    struct sweep *sweep = context;
    const struct trial trial = trial_of(sweep->schedule.runs[sweep->done++].case_name, progress);
    sweep->converged += progress->status == STATUS_CONVERGED ? 1 : 0;
    sweep->saved = (sweep->done > 1 || start_files(sweep)) &&
                   results_add(sweep->folder.path, sweep->done, &trial, sweep->error);
    if (!option_flag(sweep->options, OPTION_QUIET)) {
        print_row(sweep, &trial);
    }
}

static bool run_all(struct sweep *sweep)
{
    for (size_t i = 0; i < sweep->schedule.count; i++) {
        if (!train_quietly(&sweep->schedule.runs[i].options, &sweep->sites, record, sweep,
                           sweep->error)) {
            return error_wrap(sweep->error, "run %zu", i + 1);
        }
        if (!sweep->saved) {
            return false;
        }
    }
    return true;
}

static bool conclude(const struct sweep *sweep)
{
    char *path = path_join(sweep->folder.path, REPORT_FILE);
    const bool written = report_write(&sweep->folder.path, 1, path, sweep->error);
    free(path);
    if (written) {
        struct buffer line = {0};
        buffer_printf(&line, "%zu of ", sweep->converged);
        phrase_count(&line, sweep->done, "run");
        buffer_append_text(&line, " converged. See sweep.csv and report.html in ");
        escape_line(&line, sweep->folder.path);
        puts(buffer_text(&line));
        buffer_free(&line);
    }
    return written;
}

static bool run_in_folder(struct sweep *sweep)
{
    const bool done =
        folder_claim(sweep->options, FOLDER_CANNOT_RESUME, &sweep->folder, sweep->error) &&
        local_sites_open(sweep->options, &sweep->sites, sweep->error) && run_all(sweep) &&
        conclude(sweep);
    local_sites_close(&sweep->sites);
    folder_release(&sweep->folder);
    return done;
}

static bool run(struct invocation *invocation, struct error *error)
{
    const struct options *options = invocation->options;
    struct sweep sweep = {.options = options, .error = error};
    struct cases cases = {0};
    uint32_t clients = 0;
    const bool done =
        local_sites_count(options, &clients, error) &&
        cases_read(&SWEEP_COMMAND, option_text(options, OPTION_CASES), &cases, error) &&
        schedule_make(invocation, &cases, clients, &sweep.schedule, error) && run_in_folder(&sweep);
    schedule_free(&sweep.schedule);
    cases_free(&cases);
    return done;
}

static const struct option_use USES[] = {
    {.id = OPTION_OUT, .help = "The folder for sweep.csv, curves.csv and report.html."},
    {.id = OPTION_CLIENTS, .help = "Deal one file out to this many sites, as 'n3pc train' does."},
    {.id = OPTION_SEEDS},
    {.id = OPTION_CASES},
    {.id = OPTION_MONITOR,
     .fallback = "on",
     .help = "Record the true objective every round, for the curves. Its traffic is not counted, "
             "but its time is. It is on unless you give --monitor off."},
    {.id = OPTION_OVERWRITE},
    {.id = OPTION_QUIET, .help = "Do not print a line for each run."},
};

const struct command SWEEP_COMMAND = {
    .name = "n3pc sweep",
    .summary = "run a grid of job options over several seeds, into one table",
    .usage = "FILE... --OPTION 'A|B|...' [OPTIONS] --out DIR\n"
             "FILE... --cases FILE.ini [OPTIONS] --out DIR",
    .description = "Takes the files and the job options of 'n3pc train'. Any job option may list "
                   "several values with bars between them, and every combination is run. Each "
                   "method gets only the options that it takes.\n"
                   "A run that does not converge is a row like any other, and the exit code is "
                   "still 0.",
    .examples = "n3pc sweep a1a --clients 16 --method 'auto|newton|lbfgs' --out methods\n"
                "n3pc sweep a1a --clients 16 --method 3pc --seeds 3 --out grid \\\n"
                "    --hessian 'ef21|cbag:p=0.75|cbag:p=0.5' --hessian-compressor 'top:1d|top:4d'",
    .groups = OPTIONS_JOB | OPTIONS_SITE,
    .uses = USES,
    .use_count = COUNT_OF(USES),
    .least_operands = 1,
    .most_operands = SIZE_MAX,
    .takes_lists = true,
    .run = run,
};
