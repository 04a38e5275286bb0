/* After the method: the null model, then the statistics and held-out results at the model, then
 * the search for separation. A run skips the phases that it has no use for. */
#include <math.h>
#include <stdlib.h>

#include "common/linalg/vector.h"
#include "server/analysis/culprits.h"
#include "server/analysis/null_model.h"
#include "server/analysis/precision.h"
#include "server/analysis/probe.h"
#include "server/analysis/separation.h"
#include "server/analysis/statistics.h"
#include "server/method.h"

/* Keeps the sum over all sites exact in a double. */
static const uint64_t MAX_HELD_OUT_ROWS = (UINT64_C(1) << 53U) / MAX_CLIENTS;

enum phase {
    PHASE_NULL_MODEL,
    PHASE_MODEL,
    PHASE_SEPARATION
};

struct inference {
    enum phase phase;
    struct probe probe;
    struct null_model null_model;
    struct separation separation;
    struct fit_statistics *statistics; /* until they are handed to the run */
    double gradient_norm;              /* at the model, like the shortfall */
    double shortfall;
};

static bool is_maximum_likelihood(const struct run *run)
{
    return run->lambda == 0 && run->job->loss.family->is_likelihood;
}

static bool wants_statistics(const struct run *run)
{
    return is_maximum_likelihood(run) ||
           (schema_has_formula(run->schema) && run->job->loss.family->is_likelihood);
}

static bool can_separate(const struct run *run)
{
    return is_maximum_likelihood(run) && run->job->loss.variant->can_separate;
}

static bool applies(const struct run *run)
{
    bool wanted = wants_statistics(run);
    for (uint32_t i = 0; i < run->member_count && !wanted; i++) {
        wanted = run->members[i].profile->has_test;
    }
    return wanted;
}

static void *create(const struct run *run)
{
    const struct inference inference = {.probe = probe_create(run)};
    return memory_copy(&inference, 1, sizeof inference);
}

static void destroy(void *state)
{
    struct inference *inference = state;
    probe_free(&inference->probe);
    separation_free(&inference->separation);
    fit_statistics_destroy(inference->statistics);
    free(inference);
}

static void probe_model(struct inference *inference, struct run *run)
{
    inference->phase = PHASE_MODEL;
    vector_copy(run->dimension, run->x, inference->probe.point);
    probe_launch(&inference->probe, run, is_maximum_likelihood(run) ? POOLED_HESSIAN : POOLED_LOSS);
}

static void begin(void *state, struct run *run)
{
    struct inference *inference = state;
    fit_statistics_destroy(inference->statistics);
    inference->statistics = NULL;
    inference->shortfall = 0;
    separation_free(&inference->separation);
    if (wants_statistics(run)) {
        inference->phase = PHASE_NULL_MODEL;
        null_model_begin(&inference->null_model, can_separate(run) ? POOLED_HESSIAN : POOLED_LOSS,
                         &inference->probe, run);
    } else {
        probe_model(inference, run);
    }
}

static void compose(void *state, struct run *run, const struct member *member,
                    N3pc__Request *request)
{
    const struct inference *inference = state;
    probe_compose(&inference->probe, run, request);
    request->held_out = inference->phase == PHASE_MODEL && member->profile->has_test;
}

/* A site whose test rows overflow the loss sends no report. */
static bool absorb_held_out(struct run *run, const struct member *member,
                            const N3pc__HeldOut *report, struct error *error)
{
    struct held_out *held_out = &run->held_out[member->seat];
    *held_out = (struct held_out){0};
    if (report == NULL) {
        return true;
    }
    const bool has_classes = schema_classes(run->schema) > 0;
    if (!member->profile->has_test || report->rows == 0 || report->rows > MAX_HELD_OUT_ROWS ||
        report->correct > report->rows || (has_classes && report->loss < 0)) {
        return error_set(error, ERROR_PEER, "its report on held-out rows is impossible");
    }
    const double accuracy = (double)report->correct / (double)report->rows;
    *held_out = (struct held_out){report->rows, report->loss, has_classes ? accuracy : (double)NAN};
    return true;
}

static bool absorb(void *state, struct run *run, const struct member *member,
                   const N3pc__Reply *reply, struct error *error)
{
    struct inference *inference = state;
    return pooled_absorb(&inference->probe.pooled, run, member, reply, error) &&
           (inference->phase != PHASE_MODEL ||
            absorb_held_out(run, member, reply->held_out, error));
}

static void finish(struct inference *inference, struct run *run)
{
    struct fit_statistics *statistics = inference->statistics;
    if (inference->separation.kind != SEPARATION_NONE) {
        statistics->separated = culprits_report(&inference->separation, run);
        free(statistics->std_errors);
        statistics->std_errors = NULL;
    } else if (statistics != NULL && statistics->std_errors != NULL) {
        precision_judge(run, inference->gradient_norm, inference->shortfall);
    }
    fit_statistics_destroy(run->statistics);
    run->statistics = statistics;
    inference->statistics = NULL;
    run_end_stage(run);
}

static void after_null_model(struct inference *inference, struct run *run)
{
    if (can_separate(run) && isfinite(inference->null_model.loss)) {
        separation_begin(&inference->separation, run, inference->probe.pooled.hessian);
    }
    probe_model(inference, run);
}

static void after_model(struct inference *inference, struct run *run)
{
    const struct pooled *at_model = &inference->probe.pooled;
    if (at_model->depth == POOLED_HESSIAN) {
        inference->gradient_norm = vector_norm(run->dimension, at_model->gradient);
        precision_find_floor(run, at_model);
    }
    inference->statistics =
        statistics_create(run, at_model, inference->null_model.loss, &inference->shortfall);
    if (inference->separation.reference != NULL) {
        inference->phase = PHASE_SEPARATION;
    }
}

static void advance(void *state, struct run *run)
{
    struct inference *inference = state;
    struct probe *probe = &inference->probe;
    if (inference->phase == PHASE_NULL_MODEL) {
        if (!null_model_advance(&inference->null_model, probe, run)) {
            after_null_model(inference, run);
        }
        return;
    }
    if (inference->phase == PHASE_MODEL && wants_statistics(run) && isfinite(probe->pooled.loss)) {
        after_model(inference, run);
    }
    if (inference->phase != PHASE_SEPARATION ||
        !separation_advance(&inference->separation, probe, run)) {
        finish(inference, run);
    }
}

const struct method STAGE_INFERENCE = {
    .applies = applies,
    .create = create,
    .destroy = destroy,
    .begin = begin,
    .compose = compose,
    .absorb = absorb,
    .advance = advance,
};
