#include "client/responder.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "client/auto_responder.h"
#include "client/lean_responder.h"
#include "client/learner.h"
#include "client/magnitude.h"
#include "client/rivals/rivals.h"
#include "common/compress/compressor.h"
#include "common/loss/score_products.h"
#include "common/util/limits.h"

struct responder {
    struct problem problem;
    struct learner *learner; /* NULL unless the job learns Hessians */
    struct auto_responder *compact;
    struct lean_responder lean;
    struct rivals *rivals;
    double *point;
    double *direction; /* NULL while all requests are lean, which spares a wide model its memory */
};

static bool refuse_matrix(struct error *error)
{
    return error_set(error, ERROR_PEER, "a matrix is asked for, past the limit of %d coefficients",
                     MAX_DIMENSION);
}

bool responder_create(const N3pc__Job *job, const struct problem *problem, struct arena *scratch,
                      struct responder **responder, struct error *error)
{
    struct responder made = {.problem = *problem, .lean.random = random_stream(job->seed, 1)};
    if (job->learning != NULL && problem->dimension > MAX_DIMENSION) {
        return refuse_matrix(error);
    }
    if (job->learning != NULL &&
        !learner_create(job, problem->train, problem->dimension, scratch, &made.learner, error)) {
        return false;
    }
    made.compact = auto_responder_create(problem->train, problem->dimension, job->seed);
    made.point = memory_zeroed(problem->dimension, sizeof(double));
    *responder = memory_copy(&made, 1, sizeof made);
    (*responder)->rivals = rivals_create(&(*responder)->problem, job->seed);
    return true;
}

void responder_destroy(struct responder *responder)
{
    if (responder != NULL) {
        learner_destroy(responder->learner);
        auto_responder_destroy(responder->compact);
        lean_responder_free(&responder->lean);
        rivals_destroy(responder->rivals);
        free(responder->point);
        free(responder->direction);
        free(responder);
    }
}

static bool check_request(const struct responder *responder, const N3pc__Request *request,
                          struct error *error)
{
    const size_t lengths[] = {request->n_point, request->n_direction, request->n_probe};
    for (size_t i = 0; i < COUNT_OF(lengths); i++) {
        if (lengths[i] != 0 && lengths[i] != responder->problem.dimension) {
            return error_set(error, ERROR_PEER, "a vector has %zu entries, and the model has %u",
                             lengths[i], responder->problem.dimension);
        }
    }
    const bool needs_matrix = request->exact_hessian || request->compact.len > 0 ||
                              request->start || request->score_products || request->task != NULL;
    if (needs_matrix && responder->problem.dimension > MAX_DIMENSION) {
        return refuse_matrix(error);
    }
    if (request->lean != NULL &&
        (request->masking != NULL || request->n_direction > 0 || request->advance != 0)) {
        return error_set(error, ERROR_PEER, "a lean request has no masks and no direction");
    }
    if (request->sigma != 0 && !(isnormal(request->sigma) && request->sigma > 0)) {
        return error_set(error, ERROR_PEER, "a request has a sigma that is not a positive number");
    }
    const struct family *family = responder->problem.loss.family;
    if ((request->start && family->working_response == NULL) ||
        (request->totals && !family->is_likelihood) ||
        (request->event_totals && family->outcome != OUTCOME_TIME)) {
        return error_set(error, ERROR_PEER, "a request asks for what the %s loss does not have",
                         family->name);
    }
    if (request->score_products &&
        !(family->is_likelihood && schema_question(responder->problem.schema)->scores)) {
        return error_set(error, ERROR_PEER, "scores are asked for, which the job did not announce");
    }
    const bool elsewhere = request->n_probe > 0 || request->trial != 0 || request->start;
    if (request->hessian_update && (responder->learner == NULL || elsewhere)) {
        return error_set(error, ERROR_PEER, "a Hessian update is asked for out of turn");
    }
    return true;
}

static bool move_point(struct responder *responder, const N3pc__Request *request,
                       struct arena *scratch, struct error *error)
{
    const struct space space = space_of_vector(responder->problem.dimension);
    struct update update;
    if (!update_decode(request->model_update, request->n_model_update, &space, scratch, &update,
                       error)) {
        return false;
    }
    if (request->n_point > 0) {
        vector_copy(space.length, request->point, responder->point);
    }
    update_apply(&update, &space, 1, responder->point);
    if (responder->direction == NULL && request->lean == NULL) {
        responder->direction = memory_zeroed(space.length, sizeof(double));
    }
    if (request->n_direction > 0) {
        vector_copy(space.length, request->direction, responder->direction);
    }
    if (request->advance != 0) {
        vector_add_scaled(space.length, request->advance, responder->direction, responder->point);
    }
    return request->masking == NULL || request->compact.len == 0 ||
           auto_move(responder->compact, request, responder->point, scratch, error);
}

static const double *where_to_evaluate(const struct responder *responder,
                                       const N3pc__Request *request, struct arena *scratch)
{
    if (request->n_probe > 0) {
        return request->probe;
    }
    if (request->trial == 0) {
        return responder->point;
    }
    const uint32_t dimension = responder->problem.dimension;
    double *trial = arena_copy(scratch, responder->point, dimension, sizeof *trial);
    vector_add_scaled(dimension, request->trial, responder->direction, trial);
    return trial;
}

static bool put_hessian(const struct space *space, double *hessian, struct arena *scratch,
                        N3pc__Reply *reply)
{
    if (!magnitudes_are_safe(space->length, hessian)) {
        return false;
    }
    struct update update = {.count = 0};
    update_add(&update, piece_of_values(space, hessian, scratch));
    reply->exact_hessian = update_encode(&update, space, scratch);
    reply->n_exact_hessian = update.count;
    reply->computed_hessian = true;
    return true;
}

static bool add_exact_hessian(const struct problem *problem, bool is_information,
                              struct arena *scratch, N3pc__Reply *reply)
{
    const struct space space = objective_support(problem->train, scratch);
    double *hessian = arena_take(scratch, space.length, sizeof *hessian);
    if (is_information) {
        objective_information(problem->train, &space, hessian, scratch);
    } else {
        objective_hessian(problem->train, &space, hessian, scratch);
    }
    return put_hessian(&space, hessian, scratch, reply);
}

static void put_totals(struct fit_totals totals, struct arena *scratch, N3pc__Reply *reply)
{
    N3pc__Totals message = N3PC__TOTALS__INIT;
    message.weight = totals.weight;
    message.response = totals.response;
    message.deviance = totals.deviance;
    message.pearson = totals.pearson;
    message.likelihood = totals.likelihood;
    if (isfinite(totals.weight + totals.response + totals.deviance + totals.pearson +
                 totals.likelihood)) {
        reply->totals = arena_copy(scratch, &message, 1, sizeof message);
    }
}

/* Returns false on an overflow. */
static bool add_follow_up(const struct problem *problem, N3pc__Totals *totals)
{
    const struct follow_up follow_up = dataset_follow_up(problem->rows);
    totals->events = follow_up.events;
    totals->person_time = follow_up.person_time;
    totals->fractional_weights = follow_up.fractional_weights;
    return isfinite(follow_up.person_time);
}

/* Returns false on an overflow. */
static bool pose_start(const struct problem *problem, struct arena *scratch, N3pc__Reply *reply)
{
    const struct space space = objective_support(problem->train, scratch);
    double *hessian = arena_take(scratch, space.length, sizeof *hessian);
    struct fit_totals totals;
    reply->n_gradient = problem->dimension;
    reply->gradient = arena_take(scratch, problem->dimension, sizeof *reply->gradient);
    reply->loss =
        objective_start(problem->train, &space, reply->gradient, hessian, &totals, scratch);
    put_totals(totals, scratch, reply);
    return isfinite(reply->loss) && magnitudes_are_safe(reply->n_gradient, reply->gradient) &&
           put_hessian(&space, hessian, scratch, reply);
}

/* Returns false on an overflow. */
static bool add_score_products(const struct problem *problem, const double *x,
                               struct arena *scratch, N3pc__Reply *reply)
{
    const size_t rows = problem->rows->rows;
    const uint32_t *clusters = strcmp(schema_question(problem->schema)->cluster, ".site") == 0
                                   ? arena_zeroed(scratch, rows, sizeof *clusters)
                                   : problem->rows->clusters;
    const struct score_products products =
        score_products_of(problem->train, x, problem->dimension, clusters, rows, scratch);
    reply->score_products = products.matrix;
    reply->n_score_products = triangle_size(problem->dimension);
    reply->clusters = products.clusters;
    return vector_is_finite(reply->n_score_products, reply->score_products);
}

/* An overflow on the held-out rows costs only their report. */
static void add_held_out(const struct problem *problem, const double *x, struct arena *scratch,
                         N3pc__Reply *reply)
{
    const double loss = objective_evaluate(problem->test, x, NULL, scratch);
    if (isfinite(loss)) {
        reply->held_out = arena_take(scratch, 1, sizeof *reply->held_out);
        n3pc__held_out__init(reply->held_out);
        reply->held_out->rows = problem->held_out->rows;
        reply->held_out->loss = loss;
        reply->held_out->correct =
            schema_classes(problem->schema) > 0 ? objective_correct_rows(problem->test) : 0;
    }
}

/* Returns false on an overflow. The learner comes last, since it alone changes state. */
static bool evaluate(struct responder *responder, const N3pc__Request *request,
                     struct arena *scratch, N3pc__Reply *reply)
{
    const struct problem *problem = &responder->problem;
    if (request->start) {
        return pose_start(problem, scratch, reply);
    }
    const double *x = where_to_evaluate(responder, request, scratch);
    if (!magnitudes_are_safe(problem->dimension, x)) {
        return false;
    }
    if (request->gradient) {
        reply->n_gradient = problem->dimension;
        reply->gradient = arena_take(scratch, problem->dimension, sizeof *reply->gradient);
    }
    const struct evaluation how = {.precise = request->precise,
                                   .sigma = request->masking != NULL ? request->sigma : 0};
    reply->loss = objective_evaluate_as(problem->train, how, x, reply->gradient, scratch);
    if (!isfinite(reply->loss) || !magnitudes_are_safe(reply->n_gradient, reply->gradient) ||
        (request->exact_hessian &&
         !add_exact_hessian(problem, request->information, scratch, reply))) {
        return false;
    }
    if (request->score_products && !add_score_products(problem, x, scratch, reply)) {
        return false;
    }
    if (request->totals) {
        put_totals(objective_totals(problem->train, x, scratch), scratch, reply);
    }
    if (request->held_out && problem->test != NULL) {
        add_held_out(problem, x, scratch, reply);
    }
    return !request->hessian_update ||
           learner_update(responder->learner, request->hessian_error != 0, scratch, reply);
}

bool responder_answer(struct responder *responder, const N3pc__Request *request,
                      struct arena *scratch, N3pc__Reply *reply, struct error *error)
{
    if (!check_request(responder, request, error) ||
        !move_point(responder, request, scratch, error) ||
        (request->task != NULL &&
         !rivals_accept(responder->rivals, request, responder->point, error))) {
        return false;
    }
    n3pc__reply__init(reply);
    if (request->lean != NULL) {
        if (!lean_respond(&responder->lean, &responder->problem, request->lean, responder->point,
                          scratch, reply, error)) {
            return false;
        }
    } else if (request->compact.len > 0 && request->masking == NULL) {
        if (!auto_respond(responder->compact, request, responder->point, scratch, reply, error)) {
            return false;
        }
    } else if (!evaluate(responder, request, scratch, reply) ||
               (request->event_totals && reply->totals != NULL &&
                !add_follow_up(&responder->problem, reply->totals)) ||
               (request->task != NULL &&
                !rivals_answer(responder->rivals, request->task, responder->point,
                               responder->direction, scratch, reply))) {
        n3pc__reply__init(reply);
        reply->overflow = true;
    }
    reply->sequence = request->sequence;
    return true;
}
