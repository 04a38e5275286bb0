#include "server/federation/submission.h"

#include <stdlib.h>
#include <string.h>

#include "common/options/assign.h"
#include "common/wire/protocol.h"
#include "server/federation/roster.h"

/* An option that names a file would be opened on the server. That of --start never is. */
static bool can_be_submitted(enum option_id id)
{
    const struct option_row *row = option_row(id);
    const bool is_path =
        row->value != NULL && (strcmp(row->value, "FILE") == 0 || strcmp(row->value, "DIR") == 0);
    return (row->group & (OPTIONS_JOB | OPTIONS_DESCRIPTION)) != 0 &&
           (!is_path || id == OPTION_START);
}

N3pc__Setting **submission_settings(const struct options *options, struct arena *arena,
                                    size_t *count)
{
    N3pc__Setting **settings = arena_take(arena, OPTION_COUNT, sizeof(N3pc__Setting *));
    *count = 0;
    for (enum option_id id = 0; id < OPTION_COUNT; id++) {
        if (can_be_submitted(id) && option_given(options, id)) {
            N3pc__Setting *setting = settings[(*count)++] = arena_take(arena, 1, sizeof *setting);
            n3pc__setting__init(setting);
            setting->name = (char *)option_name(id);
            setting->value = (char *)option_text(options, id);
        }
    }
    return settings;
}

static bool read_settings(N3pc__Setting *const *settings, size_t count, struct options *options,
                          struct error *error)
{
    size_t bytes = 0;
    for (size_t i = 0; i < count; i++) {
        const enum option_id id = option_find(settings[i]->name);
        if (id == OPTION_COUNT || !can_be_submitted(id)) {
            return error_set(error, ERROR_INPUT, "--%.64s is not a job option of this server",
                             settings[i]->name);
        }
        bytes += strlen(settings[i]->value);
        if (bytes > MAX_SETTING_BYTES) {
            return error_set(error, ERROR_INPUT, "a job's options may take up %d bytes in all",
                             MAX_SETTING_BYTES);
        }
        if (!option_assign(options, id, settings[i]->value, FROM_COMMAND_LINE, NULL, error)) {
            return false;
        }
    }
    return true;
}

static bool read_start(const N3pc__Submission *submission, struct named_values *start,
                       struct error *error)
{
    if (submission->n_start_names != submission->n_start_values) {
        return error_set(error, ERROR_INPUT, "--start: its names and values do not match");
    }
    for (size_t i = 0; i < submission->n_start_names; i++) {
        named_values_add(start, submission->start_names[i], submission->start_values[i]);
    }
    const char *repeated = named_values_sort(start);
    return repeated == NULL ||
           error_set(error, ERROR_INPUT, "--start: '%s' is listed twice", repeated);
}

static bool make_plan(const N3pc__Submission *submission, const struct options *options,
                      uint32_t clients, struct plan *plan, struct error *error)
{
    if (!plan_without_start(options, clients, plan, error)) {
        return false;
    }
    if (!read_start(submission, &plan->start, error)) {
        plan_free(plan);
        return false;
    }
    return true;
}

bool submission_plan(const N3pc__StoredJob *job, struct options *options, struct plan *plan,
                     struct error *error)
{
    const N3pc__JobState *state = job->state;
    if (!read_settings(state->options, state->n_options, options, error) ||
        !make_plan(job->submission, options, (uint32_t)state->n_sites, plan, error)) {
        return false;
    }
    plan->sites = names_copy((struct names){state->sites, state->n_sites}, &plan->storage);
    return true;
}

static bool read_sites(const N3pc__Submission *submission, N3pc__JobState *state,
                       struct arena *arena, struct error *error)
{
    if (submission->n_sites > MAX_CLIENTS || submission->clients > MAX_CLIENTS) {
        return error_set(error, ERROR_INPUT, "a job can have at most %d sites", MAX_CLIENTS);
    }
    if (submission->n_sites > 0 && submission->clients > submission->n_sites) {
        return error_set(error, ERROR_INPUT, "--clients asks for more sites than --sites names");
    }
    struct roster roster = {arena_take(arena, submission->n_sites, sizeof(char *)), 0};
    for (; roster.count < submission->n_sites; roster.count++) {
        roster.names[roster.count] = submission->sites[roster.count];
        if (!site_name_check(roster.names[roster.count], error)) {
            return error_wrap(error, "--sites");
        }
    }
    const char *repeated = roster_sort(roster);
    state->sites = roster.names;
    state->n_sites = roster.count;
    return repeated == NULL ||
           error_set(error, ERROR_INPUT, "--sites: '%s' is listed twice", repeated);
}

/* Takes the options as the server understands them, and nothing else that came with them. */
static bool check_options(const N3pc__Submission *submission, N3pc__JobState *state,
                          struct arena *arena, struct error *error)
{
    struct options options;
    struct plan plan;
    options_init(&options);
    const uint32_t most_sites = state->n_sites > 0 ? (uint32_t)state->n_sites : MAX_CLIENTS;
    const bool is_sound =
        read_settings(submission->options, submission->n_options, &options, error) &&
        make_plan(submission, &options, most_sites, &plan, error);
    if (is_sound) {
        plan_free(&plan);
        state->options = submission_settings(&options, arena, &state->n_options);
        for (size_t i = 0; i < state->n_options; i++) {
            state->options[i]->value = arena_copy_text(arena, state->options[i]->value);
        }
    }
    options_free(&options);
    return is_sound;
}

N3pc__StoredJob *submission_accept(const N3pc__Submission *submission, struct arena *arena,
                                   struct error *error)
{
    N3pc__StoredJob *job = arena_take(arena, 1, sizeof *job);
    n3pc__stored_job__init(job);
    job->state = arena_take(arena, 1, sizeof *job->state);
    n3pc__job_state__init(job->state);
    if (!read_sites(submission, job->state, arena, error) ||
        !check_options(submission, job->state, arena, error)) {
        return NULL;
    }
    N3pc__Submission *kept = job->submission = arena_take(arena, 1, sizeof *kept);
    n3pc__submission__init(kept);
    kept->token = submission->token;
    kept->clients = submission->clients > 0 ? submission->clients : 1;
    kept->start_names = submission->start_names;
    kept->start_values = submission->start_values;
    kept->n_start_names = kept->n_start_values = submission->n_start_names;
    return job;
}
