/* The course of a run: gathering, agreeing on a schema, the stages in turn, and the end.
 *
 * Every fault that touches the mathematics leads to one place, stages_restart(), which makes the
 * list of members anew and lets the stage begin again from the current model. */
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "server/engine/state.h"

static const struct method *method_of(const struct coordinator *c, enum stage stage)
{
    const struct method *const methods[STAGE_COUNT] = {
        [STAGE_BEFORE] = &STAGE_SURVEY,
        [STAGE_METHOD] = c->plan->job.method,
        [STAGE_AFTER] = &STAGE_INFERENCE,
    };
    return methods[stage];
}

const struct method *stage_method(const struct coordinator *c)
{
    return method_of(c, c->stage);
}

bool stages_agree(const struct coordinator *c, uint32_t replaced, const N3pc__Profile *replacement,
                  struct schema **schema, struct error *error)
{
    struct site_profile *sites = memory_zeroed(c->seat_count, sizeof *sites);
    size_t count = 0;
    for (uint32_t i = 0; i < c->seat_count; i++) {
        if (i == replaced || !seat_is_removed(c, i)) {
            sites[count++] = (struct site_profile){
                c->sites[i].name, i == replaced ? replacement : c->seats[i].profile};
        }
    }
    const bool agreed = schema_agree(&c->question, sites, count, schema, error);
    free(sites);
    return agreed;
}

static void destroy_stage_states(struct coordinator *c)
{
    for (enum stage stage = 0; stage < STAGE_COUNT; stage++) {
        if (c->stage_states[stage] != NULL) {
            method_of(c, stage)->destroy(c->stage_states[stage]);
            c->stage_states[stage] = NULL;
        }
    }
    pooled_free(&c->monitor);
}

static void replace_schema(struct schema **slot, struct schema *schema)
{
    if (*slot != NULL && *slot != schema) {
        schema_destroy(*slot);
    }
    *slot = schema;
}

/* Takes over `schema`, with the model carried over from `from` if that is not NULL. */
void stages_adopt(struct coordinator *c, struct schema *schema, const struct schema *from,
                  const double *values)
{
    struct run *run = &c->run;
    const uint32_t dimension = schema_dimension(schema);
    double *x = memory_zeroed(dimension, sizeof *x);
    if (from != NULL) {
        schema_carry_over(from, values, schema, x);
    }
    destroy_stage_states(c);
    free(run->x);
    run->x = x;
    run->penalty = memory_resize(run->penalty, dimension, sizeof *run->penalty);
    run->report.x = memory_resize(run->report.x, dimension, sizeof *run->report.x);
    c->progress.dimension = run->dimension = dimension;
    replace_schema(&run->schema, schema);
    replace_schema(&c->shape, schema_copy(schema));
    for (uint32_t i = 0; i < c->seat_count; i++) {
        seat_forget(c, i);
    }
}

static void start(struct coordinator *c)
{
    seats_drop_lost(c);
    struct schema *schema = NULL;
    struct error error;
    if (!stages_agree(c, NO_SEAT, NULL, &schema, &error)) {
        stages_end(c, STATUS_REFUSED, "%s", error.message);
        return;
    }

    /* The run's seconds leave out the wait for its sites. */
    for (uint32_t i = 0; i < c->seat_count; i++) {
        c->sites[i].since = 0;
    }
    for (size_t id = 0; id < c->link_count; id++) {
        c->links[id].since -= c->now;
    }
    c->deadline -= c->now;
    c->origin += c->now;
    c->now = 0;

    c->progress.status = STATUS_RUNNING;
    c->progress.totals.exchanges = 1; /* Welcome and Profile */
    stages_adopt(c, schema, NULL, NULL);
    const char *start_path = c->plan->job.start_path;
    if (start_path != NULL && named_values_place(&c->plan->start, schema, c->run.x) == 0) {
        stages_end(c, STATUS_REFUSED, "--start %s: none of its coefficients is one of this job's",
                   start_path);
    }
}

/* With --min-clients, the others get one grace to turn up. */
void stages_consider_start(struct coordinator *c)
{
    const struct plan *plan = c->plan;
    if (c->seat_count < plan->clients && plan->min_clients == 0) {
        return;
    }
    const uint32_t connected = seats_connected(c);
    const bool has_quorum = plan->min_clients > 0 && connected >= plan->min_clients;
    c->quorum_since = has_quorum ? fmin(c->quorum_since, c->now) : (double)INFINITY;
    if (connected >= plan->clients) {
        start(c);
    } else if (c->now >= c->quorum_since + plan->grace + plan->round_timeout) {
        outbox_log(c->outbox, LOG_WARNING, NULL,
                   "starting with %u of %u sites; the others may still join", connected,
                   plan->clients);
        start(c);
    } else {
        wake_at(c, c->quorum_since + plan->grace + plan->round_timeout);
    }
}

/* The schema that the remaining sites would have agreed on by themselves. If there is none, as
 * when only one class is left, the old one still describes their rows. */
static void agree_again(struct coordinator *c)
{
    struct schema *schema = NULL;
    struct error error;
    if (!stages_agree(c, NO_SEAT, NULL, &schema, &error)) {
        schema = schema_copy(c->shape);
        schema_restore_columns(schema);
    }
    if (schema_equal(schema, c->shape)) {
        schema_destroy(schema);
    } else {
        stages_adopt(c, schema, c->shape, c->run.x);
    }
}

static uint32_t sample_size(const struct job *job, uint32_t members)
{
    if (job->participation == 0) {
        return members;
    }
    const double wanted =
        job->participation_is_fraction ? round(job->participation * members) : job->participation;
    return (uint32_t)fmin(fmax(wanted, 1), members);
}

static void list_members(struct coordinator *c)
{
    struct run *run = &c->run;
    run->members = memory_resize(run->members, c->seat_count, sizeof *run->members);
    run->member_count = 0;
    run->rows = 0;
    for (uint32_t i = 0; i < c->seat_count; i++) {
        if (!seat_is_removed(c, i)) {
            const struct seat *seat = &c->seats[i];
            struct random seeds =
                random_stream(run->job->seed, (uint64_t)seat->generation << 32 | i);
            run->rows += seat->profile->rows;
            run->members[run->member_count++] = (struct member){
                .seat = i,
                .profile = seat->profile,
                .fresh = seat->is_fresh,
                .seed = (uint32_t)random_next(&seeds),
            };
        }
    }
    for (uint32_t i = 0; i < run->member_count; i++) {
        run->members[i].weight = loss_is_row_mean(run->job->loss.kind)
                                     ? (double)run->members[i].profile->rows / (double)run->rows
                                     : 1.0 / run->member_count;
    }
    run->seats = c->seat_count;
    run->sample_size = sample_size(run->job, run->member_count);
    c->progress.rows = run->rows;
    wave_resize(&c->wave, run->member_count);
}

static void set_penalty(struct coordinator *c)
{
    struct run *run = &c->run;
    run->lambda = isnan(run->job->lambda) ? 1 / (double)run->rows : run->job->lambda;
    for (uint32_t i = 0; i < run->dimension; i++) {
        run->penalty[i] = schema_is_intercept(run->schema, i) ? 0 : run->lambda;
    }
    c->lambda_text = number_format(run->lambda);
    for (size_t i = 0; i < c->progress.setting_count; i++) {
        if (strcmp(c->settings[i].name, option_name(OPTION_LAMBDA)) == 0) {
            c->settings[i].value = c->lambda_text.text;
        }
    }
}

void stages_list_members(struct coordinator *c)
{
    list_members(c);
    set_penalty(c);
}

static void drop_findings(struct run *run)
{
    if (run->statistics != NULL) {
        fit_statistics_destroy(run->statistics);
        run->statistics = NULL;
    }
    free(run->held_out);
    run->held_out = NULL;
}

/* Begins the first stage from `stage` on that this run needs, or ends the run. */
static void enter(struct coordinator *c, enum stage stage)
{
    struct run *run = &c->run;
    while (stage < STAGE_COUNT && stage != STAGE_METHOD && !method_of(c, stage)->applies(run)) {
        stage++;
    }
    if (stage == STAGE_COUNT) {
        stages_end(c, run->status, "%s", run->reason);
        return;
    }
    c->stage = stage;
    run->stage_done = false;
    if (stage <= STAGE_METHOD) {
        run->status = STATUS_RUNNING;
        run->at_floor = false;
    }
    if (c->stage_states[stage] == NULL) {
        c->stage_states[stage] = stage_method(c)->create(run);
    }
    const struct arena_mark mark = arena_mark(run->scratch);
    stage_method(c)->begin(c->stage_states[stage], run);
    arena_rewind(run->scratch, mark);
}

void stages_restart(struct coordinator *c)
{
    if (c->members_changed) {
        agree_again(c);
        c->stage = STAGE_BEFORE;
        c->progress.objective = c->progress.gradient_norm = NAN;
    }
    c->must_restart = false;
    c->members_changed = false;
    stages_list_members(c);
    drop_findings(&c->run);
    c->run.held_out = memory_zeroed(c->seat_count, sizeof *c->run.held_out);
    enter(c, c->stage);
}

void stages_next(struct coordinator *c)
{
    struct run *run = &c->run;
    if (run->status == STATUS_DIVERGED || run->status == STATUS_REFUSED) {
        enter(c, STAGE_COUNT);
    } else if (c->stage == STAGE_BEFORE && !schema_equal(run->schema, c->shape)) {
        stages_adopt(c, run->schema, c->shape, run->x);
        c->stage = STAGE_METHOD;
    } else {
        enter(c, c->stage + 1);
    }
}

void stages_end(struct coordinator *c, enum run_status status, const char *format, ...)
{
    struct progress *progress = &c->progress;
    const struct run *run = &c->run;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(progress->reason, sizeof progress->reason, format, arguments);
    va_end(arguments);

    if (c->record_awaits_monitor) {
        records_publish(c, false);
    }
    records_update_totals(c);
    progress->status = status;
    progress->at_floor = run->at_floor && status == run->status;
    if (progress->round != run->round || c->members_changed) {
        progress->round = run->round;
        progress->objective = progress->gradient_norm = NAN;
    }
    for (uint32_t seat = 0; run->held_out != NULL && seat < run->seats; seat++) {
        c->sites[seat].held_out = run->held_out[seat];
    }
    if (status != STATUS_DIVERGED && status != STATUS_REFUSED && run->member_count > 0 &&
        c->rounds_recorded > 0) {
        const bool is_complete = status == run->status;
        c->model = (struct model){
            .loss = run->job->loss,
            .lambda = run->lambda,
            .schema = c->shape,
            .values = run->x,
            .statistics = is_complete ? run->statistics : NULL,
        };
        progress->model = &c->model;
    }
    c->deadline = INFINITY;
}

void stages_free(struct coordinator *c)
{
    destroy_stage_states(c);
    drop_findings(&c->run);
    replace_schema(&c->run.schema, NULL);
    replace_schema(&c->shape, NULL);
    free(c->run.x);
    free(c->run.penalty);
    free(c->run.report.x);
    free(c->run.members);
}
