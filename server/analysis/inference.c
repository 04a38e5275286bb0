/* After the method: the null model, then the statistics and held-out results at the model, then
 * the search for separation. A run skips the phases that it has no use for. */
#include <math.h>
#include <stdlib.h>

#include "common/linalg/vector.h"
#include "server/analysis/culprits.h"
#include "server/analysis/edges.h"
#include "server/analysis/null_model.h"
#include "server/analysis/precision.h"
#include "server/analysis/probe.h"
#include "server/analysis/separation.h"
#include "server/analysis/statistics.h"
#include "server/method.h"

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

static bool wants_statistics(const struct run *run)
{
    return run->job->wants_inference || run->job->loss.variant->bounded ||
           (schema_has_formula(run->schema) && run->job->loss.family->is_likelihood);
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
    null_model_free(&inference->null_model);
    separation_free(&inference->separation);
    fit_statistics_destroy(inference->statistics);
    free(inference);
}

static void probe_model(struct inference *inference, struct run *run)
{
    inference->phase = PHASE_MODEL;
    vector_copy(run->dimension, run->x, inference->probe.point);
    const struct query query = {
        .depth = run->job->wants_inference ? POOLED_HESSIAN : POOLED_LOSS,
        .place.probe = inference->probe.point,
        .held_out = true,
        .information = run->job->wants_inference && run_level(run) > 0,
        .score_products = schema_question(run->schema)->scores,
        .totals = wants_statistics(run) && run_level(run) > 0,
    };
    pooled_ask(&inference->probe.pooled, run, query);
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
        null_model_begin(&inference->null_model,
                         run_can_separate(run) ? POOLED_HESSIAN : POOLED_LOSS, &inference->probe,
                         run);
    } else {
        probe_model(inference, run);
    }
}

static void finish(struct inference *inference, struct run *run)
{
    struct fit_statistics *statistics = inference->statistics;
    if (inference->separation.kind != SEPARATION_NONE) {
        statistics->separated = culprits_report(&inference->separation, run);
        free(statistics->std_errors);
        statistics->std_errors = NULL;
    } else if (statistics != NULL && run->status != STATUS_SEPARATED && edges_judge_extra(run)) {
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
    if (run_can_separate(run) && isfinite(inference->probe.pooled.loss)) {
        separation_begin(&inference->separation, run, &inference->probe);
    }
    probe_model(inference, run);
}

/* Returns false if the model is no result, and the run has stopped. */
static bool read_model(struct inference *inference, struct run *run)
{
    const struct pooled *at_model = &inference->probe.pooled;
    const bool lacks_events = edges_judge_events(run);
    if (!lacks_events && edges_refuse_beyond_bounds(run, at_model)) {
        return false;
    }
    if (!isfinite(at_model->loss) || (lacks_events && run->job->loss.variant->bounded)) {
        return true;
    }
    if (at_model->query.depth == POOLED_HESSIAN) {
        precision_find_floor(run, at_model);
        inference->gradient_norm = precision_of_saved_model(run, at_model);
    }
    inference->statistics =
        statistics_create(run, at_model, inference->null_model.loss, &inference->shortfall);
    if (inference->separation.direction != NULL && !lacks_events) {
        inference->phase = PHASE_SEPARATION;
        run->stage_done = false; /* though the verdict may have been amended */
    }
    return true;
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
    if (inference->phase == PHASE_MODEL && wants_statistics(run) && !read_model(inference, run)) {
        return;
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
    .advance = advance,
};
