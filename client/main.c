#include <stdlib.h>
#include <string.h>

#include "client/daemon.h"
#include "client/model_copy.h"
#include "common/options/command.h"
#include "common/util/memory.h"
#include "common/util/path.h"
#include "common/wire/protocol.h"

/* All that the process holds; a zeroed one holds nothing. */
struct launch {
    struct route route;
    struct worker *worker;
    char *name;
    struct model_copy copy;
    struct pool *pool;
    struct site_source source;
    struct conditions conditions;
    struct arena storage;
};

static bool choose_name(const struct options *options, struct launch *launch, struct error *error)
{
    const char *given = option_text(options, OPTION_NAME);
    const struct keyring *keyring = launch->route.keyring;
    const char *name = keyring != NULL ? keyring_name(keyring) : given;
    if (given != NULL && strcmp(given, name) != 0) {
        error_record(error, ERROR_INPUT, "a site's name is its certificate's, and that is \"%s\"",
                     name);
        return option_blame(options, OPTION_NAME, error);
    }
    launch->name =
        name != NULL ? memory_copy_text(name) : path_stem(option_text(options, OPTION_DATA));
    if (site_name_check(launch->name, error)) {
        return true;
    }
    return name != NULL ? option_blame(options, OPTION_NAME, error)
                        : error_wrap(error, "give --name, since the file's name will not do");
}

/* The audit's disk may yet come, so the site stays and refuses jobs until then. */
static bool read_conditions(const struct options *options, struct launch *launch,
                            struct error *error)
{
    const char *analysts = option_text(options, OPTION_ALLOW_ANALYSTS);
    const char *audit = option_text(options, OPTION_AUDIT);
    struct conditions *conditions = &launch->conditions;
    conditions->allows_rows = option_flag(options, OPTION_ALLOW_ROWS);
    conditions->audit = audit != NULL ? audit_create(audit) : NULL;
    if (!audit_check(conditions->audit, error)) {
        log_write(launch->route.logger, LOG_ERROR, NULL,
                  "--audit: %s; every job is refused until that is mended", error->message);
    }
    conditions->analysts =
        analysts != NULL ? names_split(analysts, &launch->storage) : (struct names){0};
    bool valid = analysts == NULL || conditions->analysts.count > 0;
    for (size_t i = 0; i < conditions->analysts.count; i++) {
        valid = valid && conditions->analysts.items[i][0] != '\0';
    }
    if (!valid) {
        error_record(error, ERROR_INPUT, "a name is empty");
        return option_blame(options, OPTION_ALLOW_ANALYSTS, error);
    }
    return trust_open(options, &conditions->trust, error);
}

static bool prepare(const struct invocation *invocation, struct launch *launch, struct error *error)
{
    const struct options *options = invocation->options;
    const char *data = NULL;
    const char *out = option_text(options, OPTION_OUT);
    uint64_t threads = 0;
    if (!route_from_options(options, ROLE_SITE, invocation->logger, &launch->route, error) ||
        !option_required(options, OPTION_DATA, &data, error) ||
        !option_count(options, OPTION_THREADS, 0, UINT16_MAX, &threads, error)) {
        return false;
    }
    launch->pool = pool_create((unsigned)threads);
    launch->source = (struct site_source){.path = data,
                                          .test_path = option_text(options, OPTION_TEST),
                                          .options = options,
                                          .pool = launch->pool};
    launch->conditions.source = &launch->source;
    return site_source_open(&launch->source, error) && choose_name(options, launch, error) &&
           read_conditions(options, launch, error) &&
           (out == NULL ||
            model_copy_prepare(out, option_flag(options, OPTION_OVERWRITE), &launch->copy, error));
}

static void keep_model(void *context, uint32_t job, struct bytes model)
{
    const struct launch *launch = context;
    struct model_copy copy = model_copy_for_job(&launch->copy, job);
    struct error error;
    if (model_copy_save(&copy, model, &error)) {
        log_write(launch->route.logger, LOG_INFO, NULL, "saved the model as %s", copy.path);
    } else {
        log_write(launch->route.logger, LOG_ERROR, NULL, "%s", error.message);
    }
    model_copy_free(&copy);
}

static bool conclude(const struct launch *launch, struct invocation *invocation,
                     struct error *error)
{
    const struct worker_outcome *outcome = worker_outcome(launch->worker);
    const struct logger *logger = invocation->logger;
    invocation->outcome = outcome->exit_code;
    if (outcome->exit_code == EXIT_BAD_INPUT || outcome->exit_code == EXIT_OTHER) {
        return error_set(error, outcome->exit_code == EXIT_BAD_INPUT ? ERROR_INPUT : ERROR_PEER,
                         "%s", outcome->message);
    }
    log_write(logger, outcome->exit_code == EXIT_DONE ? LOG_INFO : LOG_ERROR, NULL, "%s",
              outcome->message);
    if (launch->copy.path == NULL) {
        return true;
    }
    if (outcome->model.size == 0) {
        log_write(logger, LOG_WARNING, NULL,
                  "the server sent no model to save: there is none, or it is over 16 MiB");
        return true;
    }
    if (!model_copy_save(&launch->copy, buffer_bytes(&outcome->model), error)) {
        return false;
    }
    log_write(logger, LOG_INFO, NULL, "saved the model as %s", launch->copy.path);
    return true;
}

static bool run(struct invocation *invocation, struct error *error)
{
    struct launch launch = {0};
    bool ok = prepare(invocation, &launch, error);
    if (ok) {
        launch.worker = worker_create(&(struct worker_settings){
            .name = launch.name,
            .instance = client_draw_instance(),
            .wants_model = launch.copy.path != NULL,
            .site = launch.source.site,
            .pool = launch.pool,
            .conditions = launch.conditions,
            .takes_jobs = true,
            .keep_model = keep_model,
            .context = &launch,
        });
        ok = client_serve(launch.worker, &launch.route, error) &&
             conclude(&launch, invocation, error);
    }
    worker_destroy(launch.worker);
    trust_close(launch.conditions.trust);
    audit_destroy(launch.conditions.audit);
    arena_free(&launch.storage);
    site_source_close(&launch.source);
    pool_destroy(launch.pool);
    route_free(&launch.route);
    model_copy_free(&launch.copy);
    free(launch.name);
    return ok;
}

static const struct option_use USES[] = {
    {.id = OPTION_SERVER},
    {.id = OPTION_DATA},
    {.id = OPTION_NAME,
     .help = "This site's name. It defaults to the certificate's, or else to the file's."},
    {.id = OPTION_OUT,
     .help = "Save the final model as DIR/model.json, or in a named .json file. Under a server "
             "with --serve, job 7 goes to model-7.json."},
    {.id = OPTION_OVERWRITE, .help = "Replace an earlier model in --out."},
    {.id = OPTION_RETRY_FOR},
    {.id = OPTION_SERVER_NAME},
    {.id = OPTION_PROXY},
    {.id = OPTION_ALLOW_ANALYSTS},
    {.id = OPTION_REQUIRE_SECURE},
    {.id = OPTION_PEERS},
    {.id = OPTION_AUDIT},
};

static const struct command PROGRAM = {
    .name = "n3pc-client",
    .is_daemon = true,
    .summary = "take part in a federation with one site's data",
    .usage = "--server HOST:PORT --data FILE [--name NAME] [--keys FILE] [--out DIR]",
    .description = "The client holds the data and gets the job from the server. It sends sums "
                   "over its rows. A sum can be made to show one row, so allow only columns with "
                   "which you trust the analysts and the server. It may start before the server, "
                   "and it reconnects by itself.\n"
                   "It exits with 0 once the server has said that the run converged. Under a "
                   "server with --serve it stays for job after job.",
    .examples = "n3pc-client --server localhost:7310 --data site1.svm\n"
                "n3pc-client --server hub.example.org:7310 --keys zurich.pem \\\n"
                "    --data hospital.csv --out fit",
    .groups = OPTIONS_SITE | OPTIONS_ACCESS,
    .uses = USES,
    .use_count = COUNT_OF(USES),
    .run = run,
};

int main(int argc, char **argv)
{
    return command_main(&PROGRAM, argc, argv);
}
