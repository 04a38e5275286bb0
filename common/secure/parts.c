#include "common/secure/parts.h"

#include <math.h>

#include "common/compress/piece.h"
#include "common/linalg/vector.h"
#include "common/schema/tabulation.h"

#define PART(name) N3PC__WINDOW__PART__##name

/* Times any count of rows, it stays under 2^HIGHEST_EXPONENT. */
static const double LARGEST_VALUE = 1e150;

enum {
    HELD_OUT_ROWS,
    HELD_OUT_LOSS,
    HELD_OUT_CORRECT,
    HELD_OUT_COUNT
};

enum {
    TOTAL_WEIGHT,
    TOTAL_RESPONSE,
    TOTAL_DEVIANCE,
    TOTAL_PEARSON,
    TOTAL_LIKELIHOOD,
    TOTAL_CLUSTERS,
    TOTAL_COUNT,

    /* Only with Request.event_totals. */
    TOTAL_EVENTS = TOTAL_COUNT,
    TOTAL_PERSON_TIME,
    TOTAL_FRACTIONAL_WEIGHTS,
    TOTAL_COUNT_WITH_EVENTS
};

static bool has_totals(const N3pc__Request *request)
{
    return request->totals || request->start;
}

struct part_orders parts_for_request(const N3pc__Request *request, uint32_t dimension)
{
    const size_t hessian = request->exact_hessian || request->start ? dimension : 0;
    const size_t products = request->score_products ? dimension : 0;
    const size_t totals = request->event_totals ? TOTAL_COUNT_WITH_EVENTS : TOTAL_COUNT;
    return (struct part_orders){{
        [PART(LOSS)] = 1,
        [PART(GRADIENT)] = request->gradient || request->start ? dimension : 0,
        [PART(HELD_OUT)] = request->held_out ? HELD_OUT_COUNT : 0,
        [PART(TOTALS)] = has_totals(request) || request->score_products ? totals : 0,
        [PART(HESSIAN_DIAGONAL)] = hessian,
        [PART(HESSIAN_REST)] = hessian,
        [PART(PRODUCTS_DIAGONAL)] = products,
        [PART(PRODUCTS_REST)] = products,
        [PART(TALLIES)] = request->tally != NULL ? tally_size(request->tally) : 0,
    }};
}

size_t part_length(N3pc__Window__Part part, size_t order)
{
    return part_is_rest(part) ? triangle_size((uint32_t)order) : order;
}

struct parts parts_make(struct part_orders orders, struct arena *arena)
{
    struct parts parts = {.orders = orders};
    for (N3pc__Window__Part part = 0; (int)part < PART_COUNT; part++) {
        parts.values[part] =
            arena_zeroed(arena, part_length(part, orders.of[part]), sizeof(double));
    }
    return parts;
}

static enum parts_result check_magnitudes(const struct parts *parts)
{
    for (N3pc__Window__Part part = 0; (int)part < PART_COUNT; part++) {
        const size_t length = part_length(part, parts->orders.of[part]);
        if (!(vector_largest_magnitude(length, parts->values[part]) < LARGEST_VALUE)) {
            return PARTS_OVERFLOW;
        }
    }
    return PARTS_FOUND;
}

bool parts_read_count(double value, uint64_t *count)
{
    const bool is_count = value >= 0 && value <= 0x1p53 && value == floor(value);
    *count = is_count ? (uint64_t)value : 0;
    return is_count;
}

/* Each of these takes its fields out of `rest`, which must be empty in the end. */

static void take_diagonal(struct parts *parts, N3pc__Window__Part diagonal)
{
    const uint32_t order = (uint32_t)parts->orders.of[diagonal];
    for (uint32_t j = 0; j < order; j++) {
        parts->values[diagonal][j] = parts->values[diagonal + 1][triangle_position(order, j, j)];
    }
}

static void take_array(struct parts *parts, N3pc__Window__Part part, const double *values,
                       size_t *count)
{
    if (*count == part_length(part, parts->orders.of[part])) {
        vector_copy(*count, values, parts->values[part]);
        *count = 0;
    }
}

static void take_hessian(struct parts *parts, N3pc__Reply *rest, struct arena *arena)
{
    const struct space space = space_of_matrix((uint32_t)parts->orders.of[PART(HESSIAN_REST)]);
    const struct arena_mark mark = arena_mark(arena);
    struct update update;
    struct error unused;
    if (update_decode(rest->exact_hessian, rest->n_exact_hessian, &space, arena, &update,
                      &unused)) {
        update_apply(&update, &space, 1, parts->values[PART(HESSIAN_REST)]);
        rest->n_exact_hessian = 0;
    }
    arena_rewind(arena, mark);
}

static void take_held_out(double *values, N3pc__Reply *rest)
{
    values[HELD_OUT_ROWS] = (double)rest->held_out->rows;
    values[HELD_OUT_LOSS] = (double)rest->held_out->rows * rest->held_out->loss;
    values[HELD_OUT_CORRECT] = (double)rest->held_out->correct;
    rest->held_out = NULL;
}

static void take_totals(double *values, const N3pc__Request *request, N3pc__Reply *rest)
{
    if (rest->totals != NULL) {
        values[TOTAL_WEIGHT] = rest->totals->weight;
        values[TOTAL_RESPONSE] = rest->totals->response;
        values[TOTAL_DEVIANCE] = rest->totals->deviance;
        values[TOTAL_PEARSON] = rest->totals->pearson;
        values[TOTAL_LIKELIHOOD] = rest->totals->likelihood;
    } else if (has_totals(request)) {
        values[TOTAL_WEIGHT] = (double)INFINITY;
    }
    if (rest->totals != NULL && request->event_totals) {
        values[TOTAL_EVENTS] = rest->totals->events;
        values[TOTAL_PERSON_TIME] = rest->totals->person_time;
        values[TOTAL_FRACTIONAL_WEIGHTS] = rest->totals->fractional_weights;
    }
    values[TOTAL_CLUSTERS] = (double)rest->clusters;
    rest->totals = NULL;
    rest->clusters = 0;
}

static void hide_if_withheld(double *flag, size_t figures)
{
    for (size_t i = 1; *flag != 0 && i < figures; i++) {
        flag[i] = (double)NAN;
    }
}

/* A figure that this site withholds would otherwise come out as the sum over the other sites. */
static void hide_withheld(const N3pc__Tally *tally, double *values)
{
    for (size_t i = 0; i < tally->n_variables * (1 + tally->n_groups); i++) {
        hide_if_withheld(values, BLOCK_FIGURES);
        values += BLOCK_FIGURES;
        for (size_t k = 0; k < tally->variables[i / (1 + tally->n_groups)]->n_levels; k++) {
            hide_if_withheld(values, LEVEL_FIGURES);
            values += LEVEL_FIGURES;
        }
    }
}

enum parts_result parts_of_reply(const N3pc__Request *request, const N3pc__Reply *reply,
                                 uint32_t dimension, struct arena *arena, struct parts *parts)
{
    *parts = parts_make(parts_for_request(request, dimension), arena);
    if (reply->overflow) {
        return PARTS_OVERFLOW;
    }
    N3pc__Reply rest = *reply;
    parts->values[PART(LOSS)][0] = rest.loss;
    rest.loss = 0;
    rest.sequence = 0;
    rest.computed_hessian = false;
    take_array(parts, PART(GRADIENT), rest.gradient, &rest.n_gradient);
    take_hessian(parts, &rest, arena);
    take_diagonal(parts, PART(HESSIAN_DIAGONAL));
    take_array(parts, PART(PRODUCTS_REST), rest.score_products, &rest.n_score_products);
    take_diagonal(parts, PART(PRODUCTS_DIAGONAL));
    if (request->held_out && rest.held_out != NULL) {
        take_held_out(parts->values[PART(HELD_OUT)], &rest);
    }
    if (parts->orders.of[PART(TOTALS)] > 0) {
        take_totals(parts->values[PART(TOTALS)], request, &rest);
    }
    take_array(parts, PART(TALLIES), rest.tallies, &rest.n_tallies);
    const enum parts_result result =
        n3pc__reply__get_packed_size(&rest) > 0 ? PARTS_UNKNOWN : check_magnitudes(parts);
    if (request->tally != NULL) {
        hide_withheld(request->tally, parts->values[PART(TALLIES)]);
    }
    return result;
}

static double *whole_matrix(const struct parts *parts, N3pc__Window__Part diagonal)
{
    const uint32_t order = (uint32_t)parts->orders.of[diagonal];
    for (uint32_t j = 0; j < order; j++) {
        parts->values[diagonal + 1][triangle_position(order, j, j)] = parts->values[diagonal][j];
    }
    return parts->values[diagonal + 1];
}

double *parts_hessian(const struct parts *parts)
{
    return whole_matrix(parts, PART(HESSIAN_DIAGONAL));
}

static void give_hessian(const struct parts *parts, struct arena *arena, N3pc__Reply *reply)
{
    const struct space space = space_of_matrix((uint32_t)parts->orders.of[PART(HESSIAN_REST)]);
    const struct update update = {{{PIECE_DENSE, space.length, .values = parts_hessian(parts)}}, 1};
    reply->exact_hessian = update_encode(&update, &space, arena);
    reply->n_exact_hessian = update.count;
}

static N3pc__HeldOut *give_held_out(const double *values, struct arena *arena)
{
    N3pc__HeldOut held_out = N3PC__HELD_OUT__INIT;
    if (!parts_read_count(values[HELD_OUT_ROWS], &held_out.rows) || held_out.rows == 0 ||
        !parts_read_count(values[HELD_OUT_CORRECT], &held_out.correct)) {
        return NULL;
    }
    held_out.loss = values[HELD_OUT_LOSS] / values[HELD_OUT_ROWS];
    return arena_copy(arena, &held_out, 1, sizeof held_out);
}

static void give_totals(const double *values, size_t count, struct arena *arena, N3pc__Reply *reply)
{
    N3pc__Totals totals = N3PC__TOTALS__INIT;
    totals.weight = values[TOTAL_WEIGHT];
    totals.response = values[TOTAL_RESPONSE];
    totals.deviance = values[TOTAL_DEVIANCE];
    totals.pearson = values[TOTAL_PEARSON];
    totals.likelihood = values[TOTAL_LIKELIHOOD];
    if (count == TOTAL_COUNT_WITH_EVENTS) {
        totals.events = values[TOTAL_EVENTS];
        totals.person_time = values[TOTAL_PERSON_TIME];
        totals.fractional_weights = values[TOTAL_FRACTIONAL_WEIGHTS];
    }
    reply->totals = arena_copy(arena, &totals, 1, sizeof totals);
    parts_read_count(values[TOTAL_CLUSTERS], &reply->clusters);
}

N3pc__Reply parts_to_reply(const struct parts *parts, struct arena *arena)
{
    const size_t *orders = parts->orders.of;
    N3pc__Reply reply = N3PC__REPLY__INIT;
    reply.loss = parts->values[PART(LOSS)][0];
    reply.gradient = parts->values[PART(GRADIENT)];
    reply.n_gradient = orders[PART(GRADIENT)];
    reply.tallies = parts->values[PART(TALLIES)];
    reply.n_tallies = orders[PART(TALLIES)];
    reply.score_products = whole_matrix(parts, PART(PRODUCTS_DIAGONAL));
    reply.n_score_products = part_length(PART(PRODUCTS_REST), orders[PART(PRODUCTS_REST)]);
    if (orders[PART(HESSIAN_REST)] > 0) {
        give_hessian(parts, arena, &reply);
    }
    if (orders[PART(HELD_OUT)] > 0) {
        reply.held_out = give_held_out(parts->values[PART(HELD_OUT)], arena);
    }
    if (orders[PART(TOTALS)] > 0) {
        give_totals(parts->values[PART(TOTALS)], orders[PART(TOTALS)], arena, &reply);
    }
    return reply;
}
