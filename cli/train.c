/* n3pc train: a whole federation on this machine. */
#include "cli/commands.h"
#include "cli/train/drivers.h"

static bool run(struct invocation *invocation, struct error *error)
{
    const struct options *options = invocation->options;
    struct logger logger = *invocation->logger;
    const bool over_tcp = option_flag(options, OPTION_TCP);
    const struct options adapted = over_tcp ? train_tcp_options(options) : *options;
    uint32_t count = 0;
    struct session *session = NULL;
    if (!local_sites_count(options, &count, error) ||
        !session_open(&adapted, count, &logger, &session, error)) {
        return false;
    }
    /* The status page's address was news. Who joins is none, with every site in this process. */
    if (!option_given(options, OPTION_LOG_LEVEL)) {
        logger.least = LOG_WARNING;
    }

    struct local_sites sites = {0};
    bool ok = session_is_over(session) || local_sites_open(options, &sites, error);
    if (sites.count > 0) {
        const N3pc__Question question = session_question(session);
        local_sites_read(&sites, &question, invocation->logger);
    }
    if (sites.count > 0 && over_tcp) {
        ok = train_over_tcp(session, &sites, options, &logger, error);
    } else if (sites.count > 0) {
        train_on_threads(session, &sites);
    }
    ok = session_close(session, &invocation->outcome, error) && ok;
    local_sites_close(&sites);
    return ok;
}

static const struct option_use USES[] = {
    {.id = OPTION_CLIENTS,
     .help = "Deal one file out to this many sites: row i goes to site i mod N."},
    {.id = OPTION_TCP},
};

const struct command TRAIN_COMMAND = {
    .name = "n3pc train",
    .summary = "run a whole federation on this machine",
    .usage = "FILE... --out DIR [OPTIONS]\n"
             "FILE --clients N --out DIR [OPTIONS]",
    .description = "Runs the server's engine and one client's for each site, with the messages and "
                   "the byte counts of a real federation. Several files are one site each.",
    .examples = "n3pc train a9a --clients 80 --lambda 1e-3 --out fit\n"
                "n3pc train north.csv south.csv --formula 'y ~ age + factor(ward)' --out fit\n"
                "n3pc train a9a --clients 8 --tcp --method 3pc --hessian ef21 \\\n"
                "    --hessian-compressor rank:1 --out fit",
    .groups = OPTIONS_JOB | OPTIONS_RUN | OPTIONS_SITE,
    .uses = USES,
    .use_count = COUNT_OF(USES),
    .least_operands = 1,
    .most_operands = SIZE_MAX,
    .run = run,
};
