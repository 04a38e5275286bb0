/* NL1 (Islamov, Qian and Richtárik, 2021): the server holds the rows, and learns each one's second
 * derivative through compressed differences. */
#include <stdlib.h>

#include "common/linalg/vector.h"
#include "common/loss/per_row.h"
#include "server/methods/rivals/known_rows.h"
#include "server/methods/rivals/rival.h"
#include "server/methods/step.h"
#include "server/methods/walk.h"

struct nl1 {
    struct walk walk;
    struct pooled pooled;
    N3pc__Curvatures curvatures;
    N3pc__Task task;
    struct known_rows *known; /* for each member */
    uint32_t known_count;
    /* Both packed. As in the publication, a round's step does not use what that round teaches. */
    double *hessian;
    double *next_hessian;
    struct divergence_watch watch;
};

static void *create(const struct run *run)
{
    const struct nl1 made = {
        .walk = walk_create(run),
        .curvatures = N3PC__CURVATURES__INIT,
        .task = N3PC__TASK__INIT,
        .hessian = memory_zeroed(triangle_size(run->dimension), sizeof(double)),
        .next_hessian = memory_zeroed(triangle_size(run->dimension), sizeof(double)),
    };
    struct nl1 *nl1 = memory_copy(&made, 1, sizeof made);
    nl1->task.kind_case = N3PC__TASK__KIND_CURVATURES;
    nl1->task.curvatures = &nl1->curvatures;
    return nl1;
}

static void forget_rows(struct nl1 *nl1)
{
    for (uint32_t i = 0; i < nl1->known_count; i++) {
        known_rows_free(&nl1->known[i]);
    }
    free(nl1->known);
}

static void destroy(void *state)
{
    struct nl1 *nl1 = state;
    walk_free(&nl1->walk);
    pooled_free(&nl1->pooled);
    forget_rows(nl1);
    free(nl1->hessian);
    free(nl1->next_hessian);
    free(nl1);
}

static void compose(void *state, struct run *run, const struct member *member,
                    N3pc__Request *request)
{
    struct nl1 *nl1 = state;
    pooled_compose(&nl1->pooled, run, member, request);
    nl1->curvatures.compressor = nl1->walk.phase == WALK_START
                                     ? compressor_encode(&run->job->compressor, run->scratch)
                                     : NULL;
    request->task = nl1->walk.phase != WALK_SEARCH ? &nl1->task : NULL;
}

static bool absorb(void *state, struct run *run, const struct member *member,
                   const N3pc__Reply *reply, struct error *error)
{
    struct nl1 *nl1 = state;
    const bool teaches = nl1->walk.phase == WALK_STEP || nl1->walk.phase == WALK_FOUND;
    return pooled_absorb(&nl1->pooled, run, member, reply, error) &&
           (!teaches || known_rows_learn(&nl1->known[member - run->members], run, member, reply,
                                         nl1->next_hessian, error));
}

static void ask(struct nl1 *nl1, struct run *run)
{
    static const struct collector COLLECTOR = {.compose = compose, .absorb = absorb};
    static const enum pooled_depth DEPTHS[] = {[WALK_START] = POOLED_HESSIAN,
                                               [WALK_STEP] = POOLED_GRADIENT,
                                               [WALK_SEARCH] = POOLED_LOSS,
                                               [WALK_FOUND] = POOLED_GRADIENT};
    pooled_start(
        &nl1->pooled, run,
        (struct query){.depth = DEPTHS[nl1->walk.phase], .place = walk_place(&nl1->walk, run)});
    run_ask(run, EXCHANGE_EVERYONE, (struct collection){&COLLECTOR, nl1});
}

static void begin(void *state, struct run *run)
{
    struct nl1 *nl1 = state;
    for (uint32_t i = 0; i < run->member_count; i++) {
        if (run->members[i].profile->rows > MAX_CURVATURE_ROWS) {
            run_stop(run, STATUS_REFUSED, "site '%s' has over the %d rows that nl1 can take",
                     run->members[i].name, MAX_CURVATURE_ROWS);
            return;
        }
    }
    forget_rows(nl1);
    nl1->known_count = run->member_count;
    nl1->known = memory_zeroed(nl1->known_count, sizeof *nl1->known);
    nl1->watch = (struct divergence_watch){0};
    walk_begin(&nl1->walk, run);
    ask(nl1, run);
}

static void take_step(struct nl1 *nl1, struct run *run)
{
    const size_t size = triangle_size(run->dimension);
    if (nl1->walk.phase == WALK_START) {
        vector_copy(size, nl1->pooled.hessian, nl1->hessian);
        vector_copy(size, nl1->pooled.hessian, nl1->next_hessian);
    }
    if (step_solve(run, nl1->hessian, 0, nl1->pooled.gradient, nl1->walk.direction)) {
        walk_set_out(&nl1->walk, run, nl1->pooled.gradient);
    }
    vector_copy(size, nl1->next_hessian, nl1->hessian);
}

static void advance(void *state, struct run *run)
{
    struct nl1 *nl1 = state;
    const double objective = pooled_penalise(&nl1->pooled, run, nl1->walk.candidate);
    if (nl1->walk.phase == WALK_SEARCH) {
        walk_search(&nl1->walk, run, objective);
    } else {
        walk_arrive(&nl1->walk, run);
        if (!safeguard_judge(&nl1->watch, run, &nl1->pooled)) {
            take_step(nl1, run);
        }
    }
    if (!run->stage_done) {
        ask(nl1, run);
    }
}

static bool check(const struct job *job, struct error *error)
{
    return family_is_generalised_linear(job->loss.family) ||
           error_set(error, ERROR_INPUT,
                     "nl1 needs a generalised linear loss, with one second derivative for each "
                     "row, and %s is not one",
                     job->loss.family->name);
}

const struct rival RIVAL_NL1 = {
    .method = {.create = create, .destroy = destroy, .begin = begin, .advance = advance},
    .compressor = "rand:1",
    .needs_rows = true,
    .check = check,
};
