#include "client/lean_responder.h"

#include <math.h>
#include <stdlib.h>

#include "client/magnitude.h"
#include "common/compress/dither.h"
#include "common/compress/lean.h"
#include "common/loss/sketch.h"
#include "common/util/limits.h"

void lean_responder_free(struct lean_responder *responder)
{
    free(responder->exponents);
    free(responder->estimate);
}

static bool change_scales(struct lean_responder *responder, ProtobufCBinaryData packed,
                          uint32_t dimension, struct arena *scratch)
{
    struct piece changes;
    if (!lean_unpack(packed, dimension, scratch, &changes)) {
        return false;
    }
    for (size_t i = 0; i < changes.count; i++) {
        int16_t *exponent = &responder->exponents[changes.positions[i]];
        if (fabs(*exponent + changes.values[i]) > LEAN_EXPONENT_LIMIT) {
            return false;
        }
        *exponent = (int16_t)(*exponent + changes.values[i]);
    }
    return true;
}

static bool move(const struct lean_responder *responder, const N3pc__LeanRequest *request,
                 uint32_t dimension, double *point, struct arena *scratch)
{
    struct piece wholes;
    if (!lean_unpack(request->move, dimension, scratch, &wholes)) {
        return false;
    }
    for (size_t i = 0; i < wholes.count; i++) {
        const uint32_t j = wholes.positions[i];
        point[j] +=
            wholes.values[i] * (request->move_grain * power_of_two(-responder->exponents[j]));
    }
    return true;
}

static bool obey(struct lean_responder *responder, const N3pc__LeanRequest *request,
                 uint32_t dimension, double *point, struct arena *scratch)
{
    if (request->opens) {
        lean_responder_free(responder);
        responder->exponents = memory_zeroed(dimension, sizeof *responder->exponents);
        responder->estimate = memory_zeroed(dimension, sizeof *responder->estimate);
    }
    const struct arena_mark mark = arena_mark(scratch);
    const bool valid =
        responder->exponents != NULL && request->gradient_grain > 0 &&
        (request->scales.len == 0 ||
         change_scales(responder, request->scales, dimension, scratch)) &&
        (request->move.len == 0 || move(responder, request, dimension, point, scratch));
    arena_rewind(scratch, mark);
    if (valid && request->from_zero) {
        vector_clear(dimension, responder->estimate);
    }
    return valid;
}

static bool sketch_request_is_valid(const N3pc__SketchRequest *request, const struct schema *schema)
{
    const size_t parts = schema_blocks(schema) + (request->shared != 0);
    const size_t order = request->n_head;
    bool valid = isnormal(request->unit) && request->unit > 0 &&
                 request->n_exponents == parts * order &&
                 parts * order * order <= MAX_SKETCH_ENTRIES &&
                 (order == 0 || (request->grain >= LEAN_LEAST_GRAIN && request->fraction > 0));
    for (size_t i = 0; valid && i < order; i++) {
        valid = request->head[i] < schema_columns(schema) &&
                (i == 0 || request->head[i] > request->head[i - 1]);
    }
    for (size_t i = 0; valid && i < request->n_exponents; i++) {
        valid = llabs(request->exponents[i]) <= LEAN_EXPONENT_LIMIT;
    }
    return valid;
}

static ProtobufCBinaryData pack_squares(const struct sketch *sketch,
                                        const N3pc__SketchRequest *request, struct random *random,
                                        struct arena *scratch)
{
    const uint32_t order = (uint32_t)request->n_head;
    const struct space space = space_of_matrix(order);
    struct arena work = {0}; /* too large to keep from one exchange to the next */
    struct bit_writer writer = {.arena = scratch};
    for (uint32_t part = 0; part < sketch->parts; part++) {
        arena_reset(&work);
        double *square = arena_take(&work, space.length, sizeof *square);
        double *factors = arena_take(&work, order, sizeof *factors);
        double *ones = arena_take(&work, order, sizeof *ones);
        for (uint32_t i = 0; i < order; i++) {
            factors[i] = power_of_two(-request->exponents[part * order + i]);
            ones[i] = 1;
        }
        const struct head head = {order, request->head, factors};
        sketch_square(sketch, part, &head, request->fraction, random, square, &work);
        const struct dithered rounded = dither(&space, square, request->grain, ones, random, &work);
        dithered_write(&writer, &rounded);
    }
    arena_free(&work);
    return bits_field(&writer);
}

/* Returns false on an overflow. */
static bool add_sketch(struct lean_responder *responder, const struct objective *objective,
                       const N3pc__SketchRequest *request, struct arena *scratch,
                       N3pc__LeanReply *reply)
{
    const struct sketch sketch = sketch_make(objective, request->shared != 0, scratch);
    if (!magnitudes_are_safe(sketch.length, sketch.diagonal) || !isfinite(sketch.effective_rows)) {
        return false;
    }
    for (size_t i = 0; i < sketch.length; i++) {
        sketch.diagonal[i] = level_of_value(sketch.diagonal[i] / request->unit);
    }
    const struct piece levels = integers_gather(sketch.length, sketch.diagonal, scratch);
    reply->diagonal = lean_pack(&levels, sketch.length, scratch);
    reply->entries = sketch.entries;
    reply->effective_rows = sketch.effective_rows;
    if (request->n_head > 0) {
        reply->squares = pack_squares(&sketch, request, &responder->random, scratch);
    }
    return true;
}

VECTORISED static void scale_gradient_change(size_t length, const int16_t *restrict exponents,
                                             const double *restrict estimate,
                                             double *restrict gradient)
{
    for (size_t j = 0; j < length; j++) {
        gradient[j] = (gradient[j] - estimate[j]) * power_of_two(-exponents[j]);
    }
}

VECTORISED static void round_gradient_change(size_t length, const int16_t *restrict exponents,
                                             double grain, double *restrict change,
                                             double *restrict estimate)
{
    const double inverse = 1 / grain;
    for (size_t j = 0; j < length; j++) {
        change[j] = nearest_whole(change[j] * inverse);
        estimate[j] += change[j] * (grain * power_of_two(exponents[j]));
    }
}

/* It spoils the gradient. */
static void add_gradient(struct lean_responder *responder, const N3pc__LeanRequest *request,
                         uint32_t dimension, double *gradient, struct arena *scratch,
                         N3pc__LeanReply *reply)
{
    scale_gradient_change(dimension, responder->exponents, responder->estimate, gradient);
    const double typical =
        request->opens ? vector_norm(dimension, gradient) / sqrt(fmax(dimension, 1)) : 1;
    const double finest =
        fmax(vector_largest_magnitude(dimension, gradient) * 0x1p-48, LEAN_LEAST_GRAIN);
    const double grain = fmin(fmax(request->gradient_grain * typical, finest), LEAN_MOST_GRAIN);
    round_gradient_change(dimension, responder->exponents, grain, gradient, responder->estimate);

    const struct piece wholes = integers_gather(dimension, gradient, scratch);
    reply->gradient = lean_pack(&wholes, dimension, scratch);
    reply->gradient_grain = grain != request->gradient_grain ? grain : 0;
    reply->size = vector_norm(dimension, responder->estimate);
}

/* Returns false on an overflow, with the estimate as it was. */
static bool evaluate(struct lean_responder *responder, const struct problem *problem,
                     const N3pc__LeanRequest *request, const double *point, struct arena *scratch,
                     N3pc__Reply *reply)
{
    const uint32_t dimension = problem->dimension;
    if (!magnitudes_are_safe(dimension, point)) {
        return false;
    }
    double *gradient = arena_take(scratch, dimension, sizeof *gradient);
    const double loss = objective_evaluate(problem->train, point, gradient, scratch);
    N3pc__LeanReply lean = N3PC__LEAN_REPLY__INIT;
    if (!isfinite(loss) || !magnitudes_are_safe(dimension, gradient) ||
        (request->sketch != NULL &&
         !add_sketch(responder, problem->train, request->sketch, scratch, &lean))) {
        return false;
    }
    add_gradient(responder, request, dimension, gradient, scratch, &lean);
    reply->loss = loss;
    reply->lean = arena_copy(scratch, &lean, 1, sizeof lean);
    reply->computed_hessian = lean.squares.len > 0;
    return true;
}

bool lean_respond(struct lean_responder *responder, const struct problem *problem,
                  const N3pc__LeanRequest *request, double *point, struct arena *scratch,
                  N3pc__Reply *reply, struct error *error)
{
    if ((request->sketch != NULL && !sketch_request_is_valid(request->sketch, problem->schema)) ||
        !obey(responder, request, problem->dimension, point, scratch)) {
        return error_set(error, ERROR_PEER, "a lean request is malformed or out of turn");
    }
    reply->overflow = !evaluate(responder, problem, request, point, scratch, reply);
    return true;
}
