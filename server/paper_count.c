#include "server/paper_count.h"

#include <math.h>

enum {
    NUMBER_BITS = 32,
    BYTE_BITS = 8,
    POWER_BITS = 9, /* a float's sign and exponent */
    ROW_TAG_BYTES = 3
};

static double term_bits(const N3pc__Term *term)
{
    if (term->kind == N3PC__TERM__KIND__POWERS) {
        return POWER_BITS * (double)term->n_levels;
    }
    if (term->kind != N3PC__TERM__KIND__MULTIPLES) {
        return NUMBER_BITS * (double)term->n_values;
    }
    double largest = 0;
    for (size_t k = 0; k < term->n_levels; k++) {
        largest = fmax(largest, fabs((double)term->levels[k]));
    }
    return NUMBER_BITS + ceil((double)term->n_levels * log2(2 * largest + 1));
}

static double update_bits(N3pc__Term *const *terms, size_t count)
{
    double bits = 0;
    for (size_t i = 0; i < count; i++) {
        bits += term_bits(terms[i]);
    }
    return bits;
}

static size_t task_numbers(const N3pc__Task *task)
{
    if (task != NULL && task->kind_case == N3PC__TASK__KIND_SOLVE) {
        return task->solve->n_vector;
    }
    return task != NULL && task->kind_case == N3PC__TASK__KIND_MOMENTUM ? task->momentum->n_gradient
                                                                        : 0;
}

/* What is rounded and packed already counts as it is. */
static double packed_bits(size_t bytes, const ProtobufCMessage *lean)
{
    return BYTE_BITS *
           (double)(bytes + (lean != NULL ? protobuf_c_message_get_packed_size(lean) : 0));
}

struct paper_count paper_count_request(const N3pc__Request *request)
{
    const size_t numbers = request->n_point + request->n_direction + request->n_probe +
                           (request->advance != 0) + (request->trial != 0) +
                           task_numbers(request->task);
    return (struct paper_count){
        .bits = NUMBER_BITS * (double)numbers +
                update_bits(request->model_update, request->n_model_update) +
                packed_bits(request->compact.len, (const ProtobufCMessage *)request->lean)};
}

/* We leave the zeros out of a whole Hessian, and the paper does not. */
static bool is_whole_hessian(const struct run *run, const struct member *member, double bits)
{
    const struct mechanism *mechanism = &run->job->hessian;
    const struct compressor *compressor = &mechanism->compressors[0];
    const struct space space = space_of_matrix(run->dimension);
    const bool exceeds_top = compressor->kind == COMPRESSOR_TOP &&
                             bits > NUMBER_BITS * (double)compressor_count(compressor, &space);
    return member->fresh || compressor->kind == COMPRESSOR_IDENTITY ||
           mechanism->kind == MECHANISM_V1 || (mechanism->kind == MECHANISM_V5 && exceeds_top);
}

static double hessian_bits(const struct run *run, const struct member *member,
                           const N3pc__Reply *reply)
{
    const double whole = NUMBER_BITS * (double)triangle_size(run->dimension);
    const double bits = update_bits(reply->hessian_update, reply->n_hessian_update);
    if (bits > 0 && !run->job->data_basis && is_whole_hessian(run, member, bits)) {
        return whole;
    }
    return reply->n_exact_hessian > 0 ? whole : bits;
}

/* NL1's authors count a dense row with each curvature, however often that row has gone before. */
static size_t row_numbers(const struct run *run, const N3pc__Reply *reply)
{
    if (!run->job->needs_rows || reply->n_change == 0) {
        return 0;
    }
    const N3pc__Term *change = reply->change[0];
    size_t rows = change->n_values;
    for (size_t k = 0; k < change->n_levels; k++) {
        rows += change->levels[k] != 0;
    }
    return rows * run->dimension;
}

struct paper_count paper_count_reply(const struct run *run, const struct member *member,
                                     const N3pc__Reply *reply)
{
    const size_t numbers = reply->n_gradient + reply->n_basis + reply->n_values +
                           reply->n_score_products + (reply->hessian_error != 0) +
                           row_numbers(run, reply);
    struct paper_count count = {0};
    count.bits =
        NUMBER_BITS * (double)numbers + hessian_bits(run, member, reply) +
        update_bits(reply->change, reply->n_change) +
        update_bits(reply->anchor_change, reply->n_anchor_change) +
        packed_bits(reply->compact.len + reply->masked.len, (const ProtobufCMessage *)reply->lean);
    for (size_t i = 0; i < reply->n_rows; i++) {
        count.row_bytes += (double)(ROW_TAG_BYTES + n3pc__row__get_packed_size(reply->rows[i]));
    }
    return count;
}
