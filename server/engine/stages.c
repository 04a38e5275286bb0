#include "server/engine/stages.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/compress/mechanism_spec.h"
#include "common/secure/entropy.h"
#include "server/engine/members.h"
#include "server/engine/width.h"

void stages_init(struct stages *stages, const struct plan *plan, struct seats *seats)
{
    *stages = (struct stages){.plan = plan, .seats = seats, .question = job_question(&plan->job)};
    stages->run = (struct run){
        .job = &plan->job,
        .is_secure = stages->question.secure,
        .objective = NAN,
        .gradient_norm = NAN,
        .gradient_growth = 1,
        .random = random_stream(plan->job.seed, UINT64_MAX),
        .scratch = &seats->links->workspace.scratch,
    };
    if (stages->run.is_secure) {
        entropy_fill(stages->nonce, sizeof stages->nonce);
    }
    memcpy(stages->settings, plan->job.settings, sizeof stages->settings);
}

static const struct method *method_of(const struct stages *stages, enum stage stage)
{
    const struct method *const methods[STAGE_COUNT] = {
        [STAGE_FIRST] = &STAGE_ROSTER,
        [STAGE_BEFORE] = &STAGE_SURVEY,
        [STAGE_METHOD] = stages->plan->job.method,
        [STAGE_AFTER] = &STAGE_INFERENCE,
    };
    return methods[stage];
}

const struct method *stages_method(const struct stages *stages)
{
    return method_of(stages, stages->stage);
}

bool stages_in_method(const struct stages *stages)
{
    return stages->stage == STAGE_METHOD;
}

static void destroy_states(struct stages *stages)
{
    for (enum stage stage = 0; stage < STAGE_COUNT; stage++) {
        if (stages->states[stage] != NULL) {
            method_of(stages, stage)->destroy(stages->states[stage]);
            stages->states[stage] = NULL;
        }
    }
}

static void drop_findings(struct run *run)
{
    if (run->statistics != NULL) {
        fit_statistics_destroy(run->statistics);
        run->statistics = NULL;
    }
    free(run->held_out);
    run->held_out = NULL;
    run->masked.held_out = (struct held_out){0};
}

static void replace_schema(struct schema **slot, struct schema *schema)
{
    if (*slot != NULL && *slot != schema) {
        schema_destroy(*slot);
    }
    *slot = schema;
}

void stages_free(struct stages *stages)
{
    struct run *run = &stages->run;
    destroy_states(stages);
    drop_findings(run);
    replace_schema(&run->schema, NULL);
    replace_schema(&stages->shape, NULL);
    free(run->x);
    free(run->penalty);
    free(run->report.x);
    free(run->members);
    arena_free(&run->holdings);
    conditioner_free(&run->conditioner);
}

/* ---- The schema ---- */

static void forget_seats(struct stages *stages)
{
    for (uint32_t i = 0; i < stages->seats->count; i++) {
        seat_forget(stages->seats, i);
    }
}

/* Takes over `schema`, with the model carried over from `from` if that is not NULL. */
static void adopt(struct stages *stages, struct schema *schema, const struct schema *from,
                  const double *values)
{
    struct run *run = &stages->run;
    const uint32_t dimension = schema_dimension(schema);
    double *x = memory_zeroed(dimension, sizeof *x);
    if (from != NULL && from == schema) {
        memcpy(x, values, dimension * sizeof *x);
    } else if (from != NULL) {
        schema_carry_over(from, values, schema, x);
    }
    destroy_states(stages);
    free(run->x);
    run->x = x;
    run->penalty = memory_resize(run->penalty, dimension, sizeof *run->penalty);
    run->report.x = memory_resize(run->report.x, dimension, sizeof *run->report.x);
    run->dimension = dimension;
    run->gradient_growth = conditioning_gradient_growth(run_conditioning(run), schema);
    replace_schema(&run->schema, schema);
    replace_schema(&stages->shape, schema_copy(schema));
    forget_seats(stages);
}

bool stages_admit(const struct stages *stages, uint32_t seat, const N3pc__Profile *profile,
                  struct error *error)
{
    if (stages->shape == NULL || stages->run.is_secure ||
        schema_admits(stages->run.schema, profile, error)) {
        return true;
    }
    /* Any newcomer to a model of listed features is likely to bring more of them. */
    struct schema *schema = NULL;
    if ((seat == NO_SEAT && !schema_lists_features(stages->shape)) ||
        !members_agree(stages->seats, &stages->question, seat, profile, &schema, error)) {
        return false;
    }
    schema_destroy(schema);
    return true;
}

bool stages_agree(struct stages *stages, struct error *error)
{
    struct schema *schema = NULL;
    if (!members_agree(stages->seats, &stages->question, NO_SEAT, NULL, &schema, error)) {
        return false;
    }
    adopt(stages, schema, NULL, NULL);
    return true;
}

bool stages_place_start(struct stages *stages, struct error *error)
{
    const char *path = stages->plan->job.start_path;
    return path == NULL ||
           named_values_place(&stages->plan->start, stages->run.schema, stages->run.x) > 0 ||
           error_set(error, ERROR_INPUT,
                     "--start %s: none of its coefficients is one of this job's", path);
}

/* The schema that the remaining sites would have agreed on by themselves. If there is none, as
 * when only one class is left, the old one still describes their rows. */
static void agree_again(struct stages *stages)
{
    struct schema *schema = NULL;
    struct error error;
    if (!members_agree(stages->seats, &stages->question, NO_SEAT, NULL, &schema, &error)) {
        schema = schema_copy(stages->shape);
        schema_restore_columns(schema);
    }
    if (schema_equal(schema, stages->shape)) {
        schema_destroy(schema);
    } else {
        adopt(stages, schema, stages->shape, stages->run.x);
    }
}

/* ---- From stage to stage ---- */

static void list_members(struct stages *stages)
{
    members_list(stages->seats, &stages->run);
    stages->lambda_text = number_format(stages->run.lambda);
    for (size_t i = 0; i < stages->plan->job.setting_count; i++) {
        if (strcmp(stages->settings[i].name, option_name(OPTION_LAMBDA)) == 0) {
            stages->settings[i].value = stages->lambda_text.text;
        }
    }
}

/* A wide model starts from 0, and width_check() lets none through that needs the survey. */
static bool is_needed(const struct stages *stages, enum stage stage)
{
    const struct run *run = &stages->run;
    return stage == STAGE_METHOD || (!(stage == STAGE_BEFORE && schema_is_wide(run->schema)) &&
                                     method_of(stages, stage)->applies(run));
}

/* Begins the first stage from `stage` on that this run needs. */
static void enter(struct stages *stages, enum stage stage)
{
    struct run *run = &stages->run;
    while (stage < STAGE_COUNT && !is_needed(stages, stage)) {
        stage++;
    }
    stages->stage = stage;
    if (stage == STAGE_COUNT) {
        if (run->description == NULL) { /* which its stage keeps */
            destroy_states(stages);     /* to make room for writing the result */
        }
        return;
    }
    run->stage_done = false;
    if (stage <= STAGE_METHOD) {
        run->status = STATUS_RUNNING;
        run->at_floor = false;
        run->headway = (struct headway){0};
    }
    if (stages->states[stage] == NULL) {
        stages->states[stage] = stages_method(stages)->create(run);
    }
    const struct arena_mark mark = arena_mark(run->scratch);
    stages_method(stages)->begin(stages->states[stage], run);
    arena_rewind(run->scratch, mark);
}

/* A client of an earlier release may have taken a seat since the survey. */
static bool can_keep_conditioning(const struct seats *seats)
{
    bool can = !seats->members_changed;
    for (uint32_t i = 0; can && i < seats->count; i++) {
        can = seat_is_removed(seats, i) || seats->all[i].level >= CONDITIONING_LEVEL;
    }
    return can;
}

void stages_restart(struct stages *stages)
{
    struct run *run = &stages->run;
    if (run_conditioning(run).count > 0 && !can_keep_conditioning(stages->seats)) {
        run_drop_conditioning(run);
        adopt(stages, run->schema, run->schema, run->x);
        stages->stage = STAGE_FIRST;
    }
    if (stages->seats->members_changed) {
        conditioner_free(&run->conditioner);
        stages->stage = STAGE_FIRST;
    }
    if (run->is_secure) {
        forget_seats(stages); /* so that all get the job, and with it the same transcript */
    } else if (stages->seats->members_changed) {
        agree_again(stages);
    }
    seats_note_restart(stages->seats);
    list_members(stages);
    drop_findings(run);
    run->held_out = memory_zeroed(stages->seats->count, sizeof *run->held_out);
    struct error error;
    if (width_check(run, &error)) {
        enter(stages, stages->stage);
    } else {
        run_stop(run, STATUS_REFUSED, "%s", error.message);
        enter(stages, STAGE_COUNT);
    }
}

/* Agrees on what the roster has brought. Every seat is forgotten, so a restart follows. */
static void take_descriptions(struct stages *stages)
{
    struct run *run = &stages->run;
    for (uint32_t i = 0; i < run->member_count; i++) {
        seat_describe(stages->seats, run->members[i].seat, run->members[i].profile);
    }
    struct error error;
    struct schema *schema = NULL;
    const bool is_first = stages->shape == NULL;
    if (members_agree(stages->seats, &stages->question, NO_SEAT, NULL, &schema, &error)) {
        adopt(stages, schema, stages->shape, run->x);
        stages->stage = STAGE_BEFORE;
    }
    if (schema == NULL || (is_first && !stages_place_start(stages, &error))) {
        run_stop(run, STATUS_REFUSED, "%s", error.message);
        enter(stages, STAGE_COUNT);
    }
}

void stages_next(struct stages *stages)
{
    struct run *run = &stages->run;
    if (run->status == STATUS_DIVERGED || run->status == STATUS_REFUSED) {
        enter(stages, STAGE_COUNT);
    } else if (stages->stage == STAGE_FIRST) {
        take_descriptions(stages);
    } else if (stages->stage == STAGE_BEFORE &&
               (run->needs_survey || !schema_equal(run->schema, stages->shape))) {
        /* The survey changed the columns. Every seat is forgotten, so a restart follows. */
        adopt(stages, run->schema, stages->shape, run->x);
        stages->stage = run->needs_survey ? STAGE_BEFORE : STAGE_METHOD;
        run->needs_survey = false;
    } else {
        enter(stages, stages->stage + 1);
    }
}

/* ---- An exchange ---- */

N3pc__Job *stages_job(const struct stages *stages, const struct member *member)
{
    const struct job *job = &stages->plan->job;
    struct arena *scratch = stages->run.scratch;
    N3pc__Job *message = arena_take(scratch, 1, sizeof *message);
    n3pc__job__init(message);
    message->schema = schema_encode_for_site(stages->run.schema, scratch);
    message->sigma = job->loss.sigma;
    message->seed = member->seed;
    message->conditioning = run_conditioning(&stages->run).operations;
    message->n_conditioning = run_conditioning(&stages->run).count;
    if (job->learns_hessians && stages_in_method(stages)) {
        message->learning = arena_take(scratch, 1, sizeof *message->learning);
        n3pc__learning__init(message->learning);
        message->learning->mechanism = mechanism_encode(&job->hessian, scratch);
        message->learning->data_basis = job->data_basis;
        message->learning->zero_start = job->zero_start;
    }
    return message;
}

void stages_drop_exchange(struct stages *stages)
{
    stages->run.exchange = EXCHANGE_NONE;
}

void stages_advance(struct stages *stages)
{
    struct run *run = &stages->run;
    const struct arena_mark mark = arena_mark(run->scratch);
    run->exchange = EXCHANGE_NONE;
    stages_method(stages)->advance(stages->states[stages->stage], run);
    arena_rewind(run->scratch, mark);
}

const struct round_report *stages_take_report(struct stages *stages)
{
    struct round_report *report = &stages->run.report;
    const bool is_new = report->is_new;
    report->is_new = false;
    return is_new ? report : NULL;
}

/* ---- The model ---- */

double *stages_plain_model(const struct stages *stages, double *x, struct arena *arena)
{
    const struct run *run = &stages->run;
    if (run_conditioning(run).count == 0) {
        return x;
    }
    double *plain = arena_copy(arena, x, run->dimension, sizeof *plain);
    conditioning_leave(run_conditioning(run), stages->shape, plain);
    return plain;
}

struct model stages_model(struct stages *stages, bool is_complete)
{
    struct run *run = &stages->run;
    return (struct model){
        .loss = run->job->loss,
        .lambda = run->lambda,
        .schema = stages->shape,
        .values = stages_plain_model(stages, run->x, &run->conditioner.storage),
        .statistics = is_complete ? run->statistics : NULL,
    };
}

void stages_save(const struct stages *stages, N3pc__Checkpoint *saved, struct arena *arena)
{
    saved->schema = schema_encode(stages->shape, arena);
    saved->model = stages_plain_model(stages, stages->run.x, arena);
    saved->n_model = stages->run.dimension;
    saved->round = stages->run.round;
}

static bool has_member(const struct seats *seats)
{
    for (uint32_t i = 0; i < seats->count; i++) {
        if (!seat_is_removed(seats, i)) {
            return true;
        }
    }
    return false;
}

static bool holds_all_features(const struct seats *seats, const struct schema *schema)
{
    struct error unused;
    bool holds = true;
    for (uint32_t i = 0; holds && schema_is_wide(schema) && i < seats->count; i++) {
        holds = seat_is_removed(seats, i) || schema_admits(schema, seats->all[i].profile, &unused);
    }
    return holds;
}

bool stages_restore(struct stages *stages, const N3pc__Checkpoint *saved, struct error *error)
{
    struct schema *schema = NULL;
    if (!schema_decode(saved->schema, &schema, error)) {
        return false;
    }
    if (!has_member(stages->seats) || saved->n_model != schema_dimension(schema) ||
        !holds_all_features(stages->seats, schema)) {
        schema_destroy(schema);
        return error_set(error, ERROR_INPUT, "its model does not match its sites");
    }
    adopt(stages, schema, schema, saved->model);
    list_members(stages);
    stages->run.round = saved->round;
    stages->run.random = random_stream(stages->plan->job.seed, UINT64_MAX - saved->round);
    return true;
}
