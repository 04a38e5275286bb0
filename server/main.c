#include "common/options/command.h"
#include "common/util/limits.h"
#include "common/util/memory.h"
#include "server/daemon.h"
#include "server/serve/service.h"

enum {
    SITES_AT_ONCE = 1000 /* that a serving server lets connect in the same moment */
};

static bool open_listener(const struct invocation *invocation, struct listener *listener,
                          struct error *error)
{
    const struct options *options = invocation->options;
    struct endpoint endpoint;
    struct address_list addresses;
    if (!endpoint_parse(option_text(options, OPTION_LISTEN), &endpoint, error) ||
        !endpoint_resolve(&endpoint, &addresses, error)) {
        error->kind = ERROR_INPUT;
        return option_blame(options, OPTION_LISTEN, error);
    }
    if (!option_given(options, OPTION_KEYS) && !address_list_require_loopback(&addresses, error)) {
        if (!option_flag(options, OPTION_INSECURE)) {
            return option_blame(options, OPTION_LISTEN, error);
        }
        log_write(invocation->logger, LOG_WARNING, NULL,
                  "--insecure: anyone who can reach this port can join, or listen in");
    }
    return listener_open(&addresses, listener, error);
}

static bool run_session(struct invocation *invocation, struct server_settings *settings,
                        struct error *error)
{
    struct session *session = NULL;
    if (!session_open(invocation->options, settings->clients, invocation->logger, &session,
                      error)) {
        return false;
    }
    settings->engine = server_engine_of(session);
    const bool served = server_serve(settings, error);
    return session_close(session, &invocation->outcome, error) && served;
}

static bool run_service(const struct invocation *invocation, struct server_settings *settings,
                        struct error *error)
{
    struct service *service = NULL;
    if (!service_open(invocation->options, settings->keyring, invocation->logger, &service,
                      error)) {
        return false;
    }
    settings->engine = service_engine(service);
    const bool served = server_serve(settings, error);
    service_close(service);
    return served;
}

/* An option that this kind of server would ignore is an error. --resume is what --serve does. */
static bool check_mode(const struct options *options, bool serves, struct error *error)
{
    for (enum option_id id = 0; id < OPTION_COUNT; id++) {
        const bool is_for_one_job =
            option_row(id)->group == OPTIONS_JOB || id == OPTION_CLIENTS || id == OPTION_OVERWRITE;
        if (option_given(options, id) && (serves ? is_for_one_job : id == OPTION_KEEP_JOBS)) {
            error_record(error, ERROR_INPUT, "%s",
                         serves ? "with --serve, each job brings its own: give it to 'n3pc fit'"
                                : "it would be ignored without --serve");
            return option_blame(options, id, error);
        }
    }
    return true;
}

static bool run(struct invocation *invocation, struct error *error)
{
    const struct options *options = invocation->options;
    const bool serves = option_flag(options, OPTION_SERVE);
    uint64_t clients = SITES_AT_ONCE;
    if (!check_mode(options, serves, error) ||
        (!serves && (!option_count(options, OPTION_CLIENTS, 1, MAX_CLIENTS, &clients, error) ||
                     !server_make_room((uint32_t)clients, error)))) {
        return false;
    }
    struct listener listener = {0};
    struct server_settings settings = {
        .clients = (uint32_t)clients,
        .listener = &listener,
        .logger = invocation->logger,
        .announce = true,
    };
    const struct keyring_settings keys = {
        .path = option_text(options, OPTION_KEYS),
        .role = ROLE_SERVER,
        .admits_analysts = serves,
        .logger = invocation->logger,
    };
    /* The port comes before the folder: a second server started by mistake must not touch it. */
    const bool ok = (keys.path == NULL || keyring_open(&keys, &settings.keyring, error)) &&
                    open_listener(invocation, &listener, error) &&
                    (serves ? run_service(invocation, &settings, error)
                            : run_session(invocation, &settings, error));
    listener_close(&listener);
    keyring_close(settings.keyring);
    return ok;
}

static const struct option_use USES[] = {
    {.id = OPTION_LISTEN},
    {.id = OPTION_CLIENTS},
    {.id = OPTION_SERVE},
    {.id = OPTION_KEEP_JOBS},
};

static const struct command PROGRAM = {
    .name = "n3pc-server",
    .is_daemon = true,
    .summary = "coordinate the sites of a federation, and fit their pooled model",
    .usage = "--listen HOST:PORT --clients N [JOB OPTIONS] --out DIR\n"
             "--serve --listen HOST:PORT --out DIR",
    .description =
        "The server holds the job and no data. It waits for N sites, each of which "
        "runs n3pc-client, fits the model that their pooled rows would give, and "
        "writes it to --out.\n"
        "SIGINT and SIGTERM save the run and exit. After those, or after a crash, the "
        "same command with --resume goes on, and the sites come back by themselves.\n"
        "With --serve it keeps its sites, and runs the jobs that analysts submit with 'n3pc fit', "
        "one after another. The queue and the results are kept in --out, and outlast the server.",
    .examples = "n3pc-server --listen localhost:7310 --clients 3 --lambda 1e-3 --out fit\n"
                "n3pc-server --listen :7310 --keys keys/server.pem --clients 4 \\\n"
                "    --formula 'num > 0 ~ age + sex + factor(cp)' --out fit --resume\n"
                "n3pc-server --serve --listen :7310 --keys keys/server.pem --out federation",
    .groups = OPTIONS_JOB | OPTIONS_RUN | OPTIONS_ACCESS,
    .uses = USES,
    .use_count = COUNT_OF(USES),
    .run = run,
};

int main(int argc, char **argv)
{
    return command_main(&PROGRAM, argc, argv);
}
