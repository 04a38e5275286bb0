#include "cli/sweep/schedule.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/sweep/choices.h"
#include "common/util/number.h"
#include "server/method_table.h"
#include "server/plan.h"

struct planner {
    const struct options *options;
    uint32_t clients;
    uint64_t seeds;
    size_t combinations;
    struct schedule *schedule;
    struct buffer refusals; /* each ends with a NUL */
};

/* One combination: a position in the list of each option that is given and that applies. */
struct odometer {
    const struct choices *lists[OPTION_COUNT];
    size_t positions[OPTION_COUNT];
};

static bool odometer_advance(struct odometer *odometer)
{
    for (enum option_id id = OPTION_COUNT; id-- > 0;) {
        if (odometer->lists[id] != NULL && id != OPTION_METHOD) {
            if (++odometer->positions[id] < odometer->lists[id]->count) {
                return true;
            }
            odometer->positions[id] = 0;
        }
    }
    return false;
}

static struct sweep_run run_at(const struct planner *planner, const struct odometer *odometer,
                               const char *case_name)
{
    struct sweep_run run = {.case_name = case_name, .options = *planner->options};
    run.options.storage = (struct arena){0};
    for (enum option_id id = 0; id < OPTION_COUNT; id++) {
        if (odometer->lists[id] != NULL) {
            choice_apply(odometer->lists[id], odometer->positions[id], id, &run.options);
            run.varied.has[id] = odometer->lists[id]->count > 1;
        } else if (option_row(id)->group == OPTIONS_JOB && option_given(&run.options, id)) {
            run.options.values[id] = option_row(id)->fallback;
            run.options.sources[id] = FROM_DEFAULT;
        }
    }
    run.varied.has[OPTION_SEED] |= planner->seeds > 1;
    return run;
}

static void add_runs(struct planner *planner, struct sweep_run run, uint64_t first_seed)
{
    struct schedule *schedule = planner->schedule;
    for (uint64_t i = 0; i < planner->seeds; i++) {
        char seed[NUMBER_TEXT_SIZE];
        snprintf(seed, sizeof seed, "%" PRIu64, first_seed + i);
        run.options.values[OPTION_SEED] = arena_copy_text(&schedule->storage, seed);
        schedule->runs =
            memory_reserve(schedule->runs, &schedule->capacity, schedule->count + 1, sizeof run);
        schedule->runs[schedule->count++] = run;
    }
    for (enum option_id id = 0; id < OPTION_COUNT; id++) {
        schedule->varied.has[id] |= run.varied.has[id];
    }
}

static void try_combination(struct planner *planner, const struct odometer *odometer,
                            const char *case_name)
{
    const struct sweep_run run = run_at(planner, odometer, case_name);
    const char *refusal = NULL;
    struct plan plan;
    struct error error;
    if (plan_from_options(&run.options, planner->clients, &plan, &error)) {
        add_runs(planner, run, plan.job.seed);
        plan_free(&plan);
    } else {
        refusal = arena_copy_text(&planner->schedule->storage, error.message);
        const size_t size = strlen(refusal) + 1;
        if (planner->refusals.size == 0 ||
            memmem(planner->refusals.data, planner->refusals.size, refusal, size) == NULL) {
            buffer_append(&planner->refusals, refusal, size);
        }
    }
    for (enum option_id id = 0; id < OPTION_COUNT; id++) {
        if (odometer->lists[id] != NULL) {
            struct choice *choice = &odometer->lists[id]->items[odometer->positions[id]];
            choice->used |= refusal == NULL;
            choice->refusal = choice->refusal != NULL ? choice->refusal : refusal;
        }
    }
}

static bool plan_case(struct planner *planner, const char *name, const struct choices *own,
                      const struct choices *shared, struct error *error)
{
    const struct choices *methods = &(own[OPTION_METHOD].count > 0 ? own : shared)[OPTION_METHOD];
    for (size_t m = 0; m < methods->count || m == 0; m++) {
        const char *method =
            m < methods->count ? methods->items[m].value : option_row(OPTION_METHOD)->fallback;
        const struct method_row *row = method_row_find(method);
        struct odometer odometer = {.positions[OPTION_METHOD] = m};
        for (enum option_id id = 0; id < OPTION_COUNT; id++) {
            const struct choices *list = own[id].count > 0 ? &own[id] : &shared[id];
            if (list->count > 0 &&
                (id == OPTION_METHOD || (row != NULL && method_row_takes(row, id)))) {
                odometer.lists[id] = list;
            }
        }
        do {
            if (++planner->combinations * planner->seeds > MAX_SWEEP_RUNS) {
                return error_set(error, ERROR_INPUT, "the sweep is over the limit of %d runs",
                                 MAX_SWEEP_RUNS);
            }
            try_combination(planner, &odometer, name);
        } while (odometer_advance(&odometer));
    }
    return true;
}

static bool plan_cases(struct planner *planner, const struct cases *cases, struct error *error)
{
    struct arena *arena = &planner->schedule->storage;
    struct choices shared[OPTION_COUNT];
    if (!choices_split(planner->options, shared, arena, error)) {
        return false;
    }
    if (shared[OPTION_SEED].count > 1 && planner->seeds > 1) {
        return error_set(error, ERROR_INPUT, "give --seeds or a list for --seed, not both");
    }
    for (size_t i = 0; i < cases->count; i++) {
        struct choices own[OPTION_COUNT];
        if (!choices_split(&cases->items[i].options, own, arena, error) ||
            !plan_case(planner, cases->items[i].name, own, shared, error) ||
            !choices_check_used(own, error)) {
            return false;
        }
    }
    return choices_check_used(shared, error) &&
           (planner->schedule->count > 0 ||
            error_set(error, ERROR_INPUT, "%s", buffer_text(&planner->refusals)));
}

bool schedule_make(const struct invocation *invocation, const struct cases *cases, uint32_t clients,
                   struct schedule *schedule, struct error *error)
{
    *schedule = (struct schedule){0};
    struct planner planner = {
        .options = invocation->options, .clients = clients, .schedule = schedule};
    const bool made =
        option_count(planner.options, OPTION_SEEDS, 1, MAX_SWEEP_RUNS, &planner.seeds, error) &&
        plan_cases(&planner, cases, error);
    const char *refusals = buffer_text(&planner.refusals);
    for (size_t at = 0; made && at < planner.refusals.size; at += strlen(refusals + at) + 1) {
        log_write(invocation->logger, LOG_WARNING, NULL, "left out: %s", refusals + at);
    }
    buffer_free(&planner.refusals);
    return made;
}

void schedule_free(struct schedule *schedule)
{
    free(schedule->runs);
    arena_free(&schedule->storage);
}
