/* The coordinator to and from a checkpoint. It holds the model, the members and the totals, but
 * nothing of the method: a run that resumes learns its Hessians again, so one small format
 * serves every method, and the method may even change. */
#include <float.h>
#include <math.h>
#include <string.h>

#include "common/wire/protocol.h"
#include "server/engine/state.h"

static double stored_lambda(const struct job *job)
{
    return isnan(job->lambda) ? -1 : job->lambda;
}

static N3pc__SavedSite *save_site(const struct coordinator *c, uint32_t seat, struct arena *arena)
{
    const struct site_progress *site = &c->sites[seat];
    N3pc__SavedSite *saved = arena_take(arena, 1, sizeof *saved);
    n3pc__saved_site__init(saved);
    saved->name = (char *)site->name;
    saved->profile = (N3pc__Profile *)c->seats[seat].profile;
    saved->removed = seat_is_removed(c, seat);
    saved->bytes_up = site->bytes_up;
    saved->bytes_down = site->bytes_down;
    saved->hessians = site->hessians;
    saved->rejoins = site->rejoins;
    return saved;
}

N3pc__Checkpoint *coordinator_save(const struct coordinator *c, struct arena *arena)
{
    const enum run_status status = c->progress.status;
    if (c->shape == NULL || status == STATUS_DIVERGED || status == STATUS_REFUSED) {
        return NULL;
    }
    N3pc__Checkpoint *saved = arena_take(arena, 1, sizeof *saved);
    n3pc__checkpoint__init(saved);
    saved->question = (N3pc__Question *)&c->question;
    saved->sigma = c->plan->job.loss.sigma;
    saved->lambda = stored_lambda(&c->plan->job);
    saved->clients = c->plan->clients;
    saved->schema = schema_encode(c->shape, arena);
    /* The method may be a round ahead of --monitor, and rounds.csv must not skip the one between.
     */
    saved->model = c->record_awaits_monitor ? c->run.report.x : c->run.x;
    saved->n_model = c->run.dimension;
    saved->round = c->record_awaits_monitor ? c->run.report.round : c->run.round;
    saved->rounds_recorded = c->rounds_recorded;
    saved->exchanges = c->progress.totals.exchanges;
    saved->seconds = c->progress.totals.seconds;
    saved->monitor_bytes_up = c->monitor_traffic.received;
    saved->monitor_bytes_down = c->monitor_traffic.sent;
    saved->converged = status == STATUS_CONVERGED;
    if (saved->converged) {
        const struct job *job = &c->plan->job;
        saved->goal = job->has_tolerance ? N3PC__CHECKPOINT__GOAL__TOLERANCE
                                         : N3PC__CHECKPOINT__GOAL__DEFAULT;
        saved->gradient_norm =
            fmin(c->progress.gradient_norm, job->has_tolerance ? job->tolerance : DBL_MAX);
    }
    saved->n_sites = c->seat_count;
    saved->sites = arena_take(arena, c->seat_count, sizeof(N3pc__SavedSite *));
    for (uint32_t seat = 0; seat < c->seat_count; seat++) {
        saved->sites[seat] = save_site(c, seat, arena);
    }
    return saved;
}

/* The option in which the two jobs differ, or NULL. */
static const char *find_mismatch(const struct coordinator *c, const N3pc__Checkpoint *saved)
{
    const N3pc__Question *question = question_or_default(saved->question);
    if (question->loss != c->question.loss || saved->sigma != c->plan->job.loss.sigma) {
        return option_name(OPTION_LOSS);
    }
    if (strcmp(question->formula, c->question.formula) != 0) {
        return option_name(OPTION_FORMULA);
    }
    if (question->intercept != c->question.intercept) {
        return option_name(OPTION_INTERCEPT);
    }
    if (saved->lambda != stored_lambda(&c->plan->job)) {
        return option_name(OPTION_LAMBDA);
    }
    return saved->clients != c->plan->clients ? option_name(OPTION_CLIENTS) : NULL;
}

static bool restore_site(struct coordinator *c, const N3pc__SavedSite *saved, struct error *error)
{
    if (saved->profile == NULL || seat_find(c, saved->name) != NO_SEAT) {
        return error_set(error, ERROR_INPUT, "a site is incomplete, or is there twice");
    }
    if (!site_name_check(saved->name, error) ||
        !profile_check(&c->question, saved->profile, error)) {
        return false;
    }
    const uint32_t seat = seat_add(c, saved->name, saved->profile);
    struct site_progress *site = &c->sites[seat];
    site->state = saved->removed ? SITE_REMOVED : SITE_LOST;
    site->bytes_up = saved->bytes_up;
    site->bytes_down = saved->bytes_down;
    site->hessians = saved->hessians;
    site->rejoins = saved->rejoins;
    c->traffic.received += saved->bytes_up;
    c->traffic.sent += saved->bytes_down;
    c->hessians += saved->hessians;
    c->progress.rows += saved->removed ? 0 : site->rows;
    if (!saved->removed) {
        c->seats[seat].absent_since = c->now + RECONNECT_SECONDS; /* the outage was ours */
    }
    seat_refresh(c, seat);
    return true;
}

static bool restore_state(struct coordinator *c, const N3pc__Checkpoint *saved, struct error *error)
{
    if (saved->schema == NULL || saved->n_sites > MAX_CLIENTS || saved->round > MAX_ROUNDS ||
        saved->rounds_recorded > saved->round + 1 || saved->seconds < 0) {
        return error_set(error, ERROR_INPUT, "its counts make no sense");
    }
    c->now = saved->seconds;
    c->progress.status = STATUS_RUNNING;
    for (size_t i = 0; i < saved->n_sites; i++) {
        if (!restore_site(c, saved->sites[i], error)) {
            return false;
        }
    }
    struct schema *schema = NULL;
    if (!schema_decode(saved->schema, &schema, error)) {
        return false;
    }
    if (c->progress.rows == 0 || saved->n_model != schema_dimension(schema)) {
        schema_destroy(schema);
        return error_set(error, ERROR_INPUT, "its model does not match its sites");
    }
    stages_adopt(c, schema, schema, saved->model);
    stages_list_members(c);
    return true;
}

bool coordinator_restore(struct coordinator *c, const N3pc__Checkpoint *saved, struct error *error)
{
    const char *mismatch = find_mismatch(c, saved);
    if (mismatch != NULL) {
        return error_set(error, ERROR_INPUT,
                         "the checkpoint is of a different job: --%s does not match; repeat the "
                         "first command, or choose another --out",
                         mismatch);
    }
    if (!restore_state(c, saved, error)) {
        error->kind = ERROR_INPUT;
        return error_wrap(error, "the checkpoint is damaged");
    }
    c->members_changed = true;
    c->progress.round = c->run.round = saved->round;
    c->rounds_recorded = saved->rounds_recorded;
    c->run.random = random_stream(c->plan->job.seed, UINT64_MAX - saved->round);
    c->progress.totals.exchanges = saved->exchanges + 1;
    c->monitor_traffic = (struct traffic){saved->monitor_bytes_down, saved->monitor_bytes_up};
    records_update_totals(c);
    return true;
}
