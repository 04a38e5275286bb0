#include "server/sums/pooled.h"

#include <math.h>
#include <stdlib.h>

#include "common/compress/piece.h"
#include "common/linalg/vector.h"
#include "common/schema/tabulation.h"

/* Keeps the sum over all sites exact in a double. */
static const uint64_t MAX_HELD_OUT_ROWS = (UINT64_C(1) << 53U) / MAX_CLIENTS;

static const struct follow_up UNKNOWN_FOLLOW_UP = {NAN, NAN, NAN};

static double *cleared(double *array, size_t length)
{
    if (array == NULL) {
        return memory_zeroed(length, sizeof *array);
    }
    vector_clear(length, array);
    return array;
}

static bool asks_follow_up(const struct query *query, const struct run *run)
{
    return query->totals && run->job->loss.family->outcome == OUTCOME_TIME && run_level(run) >= 2;
}

void pooled_compose(const struct pooled *pooled, const struct run *run, const struct member *member,
                    N3pc__Request *request)
{
    const struct query *query = &pooled->query;
    const struct place *place = &query->place;
    if (place->point != NULL) {
        member_send_point(run, member, place->point, request);
    }
    const struct holding *holding = &member->holding;
    request->direction = holding_gather(holding, place->direction, run->scratch);
    request->n_direction = place->direction != NULL ? holding->dimension : 0;
    request->advance = place->advance;
    request->trial = place->trial;
    request->probe = holding_gather(holding, place->probe, run->scratch);
    request->n_probe = place->probe != NULL ? holding->dimension : 0;

    request->gradient = query->depth >= POOLED_GRADIENT;
    request->exact_hessian = query->depth >= POOLED_HESSIAN;
    request->precise = query->precise;
    request->start = query->start;
    request->information = query->information;
    request->totals = query->totals;
    request->event_totals = asks_follow_up(query, run);
    request->tally = query->tally;
    request->score_products = query->score_products;
    request->held_out = query->held_out && member->profile->has_test;
}

/* A site whose test rows overflow the loss sends no report. */
static bool absorb_held_out(struct run *run, const struct member *member,
                            const N3pc__HeldOut *report, struct error *error)
{
    struct held_out *held_out =
        run->is_secure ? &run->masked.held_out : &run->held_out[member->seat];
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

static void add_totals(struct pooled *pooled, const N3pc__Totals *part)
{
    struct fit_totals *totals = &pooled->totals;
    if (part == NULL) {
        *totals = (struct fit_totals){NAN, NAN, NAN, NAN, NAN};
        pooled->follow_up = UNKNOWN_FOLLOW_UP;
        return;
    }
    totals->weight += part->weight;
    totals->response += part->response;
    totals->deviance += part->deviance;
    totals->pearson += part->pearson;
    totals->likelihood += part->likelihood;
    pooled->follow_up.events += part->events;
    pooled->follow_up.person_time += part->person_time;
    pooled->follow_up.fractional_weights += part->fractional_weights;
}

static bool add_score_products(struct pooled *pooled, const struct run *run,
                               const struct member *member, const N3pc__Reply *reply,
                               struct error *error)
{
    const size_t size = triangle_size(run->dimension);
    if (reply->n_score_products != size || reply->clusters == 0 ||
        reply->clusters > member->profile->rows) {
        return error_set(error, ERROR_PEER, "its products of scores are missing or impossible");
    }
    vector_add_scaled(size, member->weight, reply->score_products, pooled->score_products);
    pooled->clusters += reply->clusters;
    return true;
}

static bool add_tallies(struct pooled *pooled, const N3pc__Reply *reply, struct error *error)
{
    const size_t size = tally_size(pooled->query.tally);
    if (reply->n_tallies != size) {
        return error_set(error, ERROR_PEER, "its tallies have %zu entries, and the table has %zu",
                         reply->n_tallies, size);
    }
    vector_add_scaled(size, 1, reply->tallies, pooled->tallies);
    return true;
}

static bool check_gradient(uint32_t dimension, const N3pc__Reply *reply, struct error *error)
{
    return reply->n_gradient == dimension ||
           error_set(error, ERROR_PEER, "its gradient has %zu entries, and the model has %u",
                     reply->n_gradient, dimension);
}

bool pooled_check_gradient(const struct run *run, const N3pc__Reply *reply, struct error *error)
{
    return check_gradient(run->dimension, reply, error);
}

bool pooled_absorb(struct pooled *pooled, struct run *run, const struct member *member,
                   const N3pc__Reply *reply, struct error *error)
{
    if (pooled->query.tally != NULL) {
        return add_tallies(pooled, reply, error);
    }
    if (pooled->query.held_out && !absorb_held_out(run, member, reply->held_out, error)) {
        return false;
    }
    if (reply->overflow) {
        pooled->loss = INFINITY;
        return true;
    }
    pooled->loss += member->weight * reply->loss;
    if (pooled->query.totals) {
        add_totals(pooled, reply->totals);
    }
    if (pooled->query.score_products && !add_score_products(pooled, run, member, reply, error)) {
        return false;
    }
    if (pooled->query.depth >= POOLED_GRADIENT) {
        if (!check_gradient(member->holding.dimension, reply, error)) {
            return false;
        }
        holding_add(&member->holding, member->weight, reply->gradient, pooled->gradient);
    }
    if (pooled->query.depth >= POOLED_HESSIAN) {
        const struct space space = space_of_matrix(run->dimension);
        struct update hessian;
        if (!update_decode(reply->exact_hessian, reply->n_exact_hessian, &space, run->scratch,
                           &hessian, error)) {
            return false;
        }
        update_apply(&hessian, &space, member->weight, pooled->hessian);
    }
    return true;
}

static void compose(void *state, struct run *run, const struct member *member,
                    N3pc__Request *request)
{
    pooled_compose(state, run, member, request);
}

static bool absorb(void *state, struct run *run, const struct member *member,
                   const N3pc__Reply *reply, struct error *error)
{
    return pooled_absorb(state, run, member, reply, error);
}

static const struct collector IN_THE_CLEAR = {.compose = compose, .absorb = absorb};

static void compose_masked(void *state, struct run *run, const struct member *member,
                           N3pc__Request *request)
{
    struct pooled *pooled = state;
    if (masked_compose(&pooled->masked, request)) {
        pooled_compose(pooled, run, member, request);
    }
}

static bool absorb_masked(void *state, struct run *run, const struct member *member,
                          const N3pc__Reply *reply, struct error *error)
{
    (void)run, (void)member;
    struct pooled *pooled = state;
    return masked_absorb(&pooled->masked, reply, error);
}

/* The totals are absorbed as the reply of one member that has all the rows. */
static enum collected finish_masked(void *state, struct run *run)
{
    struct pooled *pooled = state;
    const enum collected collected = masked_finish(&pooled->masked, run);
    if (collected != COLLECTED) {
        return collected;
    }
    N3pc__Reply reply = N3PC__REPLY__INIT;
    reply.overflow = pooled->masked.overflow;
    if (!reply.overflow) {
        reply = parts_to_reply(&pooled->masked.parts, run->scratch);
    }
    struct member all = run->members[0];
    all.weight = 1;
    struct error impossible;
    return pooled_absorb(pooled, run, &all, &reply, &impossible) ? COLLECTED : COLLECTED_NOISE;
}

static struct collection start_masked(struct pooled *pooled, const struct run *run)
{
    static const struct collector UNDER_MASKS = {
        .compose = compose_masked, .absorb = absorb_masked, .finish = finish_masked};
    N3pc__Request request = N3PC__REQUEST__INIT;
    pooled_compose(pooled, run, &run->members[0], &request);
    masked_start(&pooled->masked, run, parts_for_request(&request, run->dimension), NULL);
    return (struct collection){&UNDER_MASKS, pooled};
}

struct collection pooled_start(struct pooled *pooled, const struct run *run, struct query query)
{
    pooled->query = query;
    pooled->loss = 0;
    pooled->totals = (struct fit_totals){0};
    pooled->follow_up = asks_follow_up(&query, run) ? (struct follow_up){0} : UNKNOWN_FOLLOW_UP;
    if (query.depth >= POOLED_GRADIENT) {
        pooled->gradient = cleared(pooled->gradient, run->dimension);
    }
    if (query.depth >= POOLED_HESSIAN) {
        pooled->hessian = cleared(pooled->hessian, triangle_size(run->dimension));
    }
    if (query.tally != NULL) {
        pooled->tallies = cleared(pooled->tallies, tally_size(query.tally));
    }
    if (query.score_products) {
        pooled->score_products = cleared(pooled->score_products, triangle_size(run->dimension));
        pooled->clusters = 0;
    }
    return run->is_secure ? start_masked(pooled, run) : (struct collection){&IN_THE_CLEAR, pooled};
}

void pooled_ask(struct pooled *pooled, struct run *run, struct query query)
{
    run_ask(run, EXCHANGE_EVERYONE, pooled_start(pooled, run, query));
}

double pooled_penalise(struct pooled *pooled, const struct run *run, const double *x)
{
    pooled->loss +=
        run_penalise(run, x, pooled->query.depth >= POOLED_GRADIENT ? pooled->gradient : NULL);
    if (!isfinite(pooled->loss)) {
        pooled->loss = INFINITY;
    }
    return pooled->loss;
}

void pooled_free(struct pooled *pooled)
{
    free(pooled->gradient);
    free(pooled->hessian);
    free(pooled->score_products);
    free(pooled->tallies);
    masked_free(&pooled->masked);
    *pooled = (struct pooled){0};
}
