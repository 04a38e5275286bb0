/* n3pc describe: a table of the sites' rows from pooled sums, here or on a serving federation. */
#include "cli/analyst/conversation.h"
#include "cli/analyst/submit.h"
#include "cli/commands.h"

static bool is_for_server(enum option_id id)
{
    static const struct option_use OF_ANALYSTS[] = {ANALYST_USES, {.id = OPTION_SITES}};
    bool found = option_row(id)->group == OPTIONS_ACCESS;
    for (size_t i = 0; i < COUNT_OF(OF_ANALYSTS); i++) {
        found |= OF_ANALYSTS[i].id == id;
    }
    return found;
}

/* The environment and a config file may serve both forms of the command. */
static bool check_form(const struct options *options, bool is_local, struct error *error)
{
    if (!is_local && !option_given(options, OPTION_SERVER)) {
        return error_set(error, ERROR_INPUT, "give the sites' files, or --server HOST:PORT");
    }
    for (enum option_id id = 0; id < OPTION_COUNT; id++) {
        const char *objection = NULL;
        if (id == OPTION_TEST) {
            objection = "a description has no held-out rows";
        } else if (is_local && is_for_server(id)) {
            objection = "it is for a federation, but files are described on this machine";
        } else if (!is_local && option_row(id)->group == OPTIONS_SITE) {
            objection = "with --server, each site sets this for itself";
        }
        if (objection != NULL && options->sources[id] == FROM_COMMAND_LINE) {
            error_record(error, ERROR_INPUT, "%s", objection);
            return option_blame(options, id, error);
        }
    }
    return true;
}

static bool run(struct invocation *invocation, struct error *error)
{
    const bool is_local = invocation->options->operand_count > 0;
    struct options options = *invocation->options;
    options.values[OPTION_TEST] = NULL;
    options.values[OPTION_DESCRIBE] = "on";
    options.sources[OPTION_DESCRIBE] = FROM_COMMAND_LINE;
    struct invocation job = {&options, invocation->logger, EXIT_DONE};
    const bool done = check_form(&options, is_local, error) &&
                      (is_local ? TRAIN_COMMAND.run : submit_and_follow)(&job, error);
    invocation->outcome = job.outcome;
    return done;
}

static const struct option_use USES[] = {
    {.id = OPTION_VARIABLES},
    {.id = OPTION_BY},
    {.id = OPTION_SECURE},
    {.id = OPTION_OUT, .help = "The folder for table.csv and report.html."},
    {.id = OPTION_OVERWRITE},
    {.id = OPTION_QUIET, .help = "Say nothing of the queue, or of waiting for sites."},
    ANALYST_USES,
    {.id = OPTION_SITES},
    {.id = OPTION_CLIENTS,
     .fallback = "1",
     .help = "Wait until this many sites are connected, or deal one file out to this many."},
};

const struct command DESCRIBE_COMMAND = {
    .name = "n3pc describe",
    .summary = "tabulate the sites' rows, as a paper's Table 1",
    .usage = "--server HOST:PORT [--variables A,B] [--by COLUMN] --out DIR\n"
             "FILE... [--variables A,B] [--by COLUMN] --out DIR",
    .description = "Gives counts, means, standard deviations and percentages from pooled sums. A "
                   "figure that rests on fewer rows than a site's --min-level-rows is withheld, "
                   "with those from which it could be worked out.\n"
                   "With no --variables, it lists each allowed column and its type at each site.",
    .examples = "n3pc describe --server hub.example.org:7310 --keys ada.pem --out columns\n"
                "n3pc describe north.csv south.csv --variables 'age,factor(ward)' --by .site \\\n"
                "    --out table1",
    .groups = OPTIONS_SITE | OPTIONS_ACCESS,
    .uses = USES,
    .use_count = COUNT_OF(USES),
    .most_operands = SIZE_MAX,
    .run = run,
};
