#include "server/plan.h"

#include <string.h>

#include "common/model/model.h"

static const double SHORTEST_TIMEOUT = 0.001;
static const double LONGEST_WAIT = 1e9;

bool patience_from_options(const struct options *options, uint32_t clients,
                           struct patience *patience, struct error *error)
{
    const char *least = option_text(options, OPTION_MIN_CLIENTS);
    uint64_t min_clients = 0;
    if (least != NULL && strcmp(least, "all") != 0 &&
        !option_count(options, OPTION_MIN_CLIENTS, 1, clients, &min_clients, error)) {
        return false;
    }
    patience->min_clients = (uint32_t)min_clients;
    return option_number(options, OPTION_ROUND_TIMEOUT, SHORTEST_TIMEOUT, LONGEST_WAIT,
                         &patience->round_timeout, error) &&
           option_number(options, OPTION_GRACE, 0, LONGEST_WAIT, &patience->grace, error);
}

void plan_set_patience(struct plan *plan, struct patience patience)
{
    if (plan->job.is_secure && patience.min_clients > 0 &&
        patience.min_clients < FEWEST_SECURE_SITES) {
        patience.min_clients = FEWEST_SECURE_SITES;
    }
    plan->min_clients = patience.min_clients <= plan->clients ? patience.min_clients : 0;
    plan->round_timeout = patience.round_timeout;
    plan->grace = patience.grace;
}

static bool check_job(const struct options *options, const struct plan *plan, struct error *error)
{
    const N3pc__Question question = job_question(&plan->job);
    if (!question_check(&question, error)) {
        return !plan->job.describes && !starts_with(error->message, "--") &&
               option_blame(options, OPTION_FORMULA, error);
    }
    if (!plan->job.participation_is_fraction && plan->job.participation > plan->clients) {
        error_record(error, ERROR_INPUT, "that is more than all %u clients", plan->clients);
        return option_blame(options, OPTION_PARTICIPATION, error);
    }
    return true;
}

static bool check_secure(const struct options *options, const struct plan *plan,
                         struct error *error)
{
    if (!plan->job.is_secure) {
        return true;
    }
    if (plan->job.keeps_estimates) {
        error_record(error, ERROR_INPUT,
                     "it needs each site's own answer, and --secure shows the server only their "
                     "sum; use auto, newton or lbfgs");
        return option_blame(options, OPTION_METHOD, error);
    }
    if (plan->job.participation > 0) {
        error_record(error, ERROR_INPUT,
                     "the masks of --secure cancel only if every site answers every request");
        return option_blame(options, OPTION_PARTICIPATION, error);
    }
    return plan->clients >= FEWEST_SECURE_SITES ||
           error_set(error, ERROR_INPUT,
                     "--secure needs %d sites or more, since each of two could work out the "
                     "other's numbers from their sum; the job has %u",
                     FEWEST_SECURE_SITES, plan->clients);
}

static bool load_start(struct plan *plan, struct error *error)
{
    return plan->job.start_path == NULL ||
           model_load_values(plan->job.start_path, &plan->start, error) ||
           error_wrap(error, "--start");
}

bool plan_without_start(const struct options *options, uint32_t clients, struct plan *plan,
                        struct error *error)
{
    *plan = (struct plan){.clients = clients};
    if (!job_from_options(options, &plan->job, error)) {
        return false;
    }
    struct patience patience;
    if (!check_job(options, plan, error) || !check_secure(options, plan, error) ||
        !patience_from_options(options, clients, &patience, error)) {
        job_free(&plan->job);
        return false;
    }
    plan_set_patience(plan, patience);
    return true;
}

bool plan_from_options(const struct options *options, uint32_t clients, struct plan *plan,
                       struct error *error)
{
    if (!plan_without_start(options, clients, plan, error)) {
        return false;
    }
    if (!load_start(plan, error)) {
        job_free(&plan->job);
        return false;
    }
    return true;
}

void plan_free(struct plan *plan)
{
    named_values_free(&plan->start);
    arena_free(&plan->storage);
    job_free(&plan->job);
}
