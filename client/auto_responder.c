#include "client/auto_responder.h"

#include <math.h>
#include <stdlib.h>

#include "client/magnitude.h"
#include "common/compress/compact.h"
#include "common/compress/integers.h"
#include "common/compress/rounding.h"

/* Up to this order a whole matrix stays in the cache, and finding its zeros would cost more time
 * and memory than it saves. */
enum {
    WHOLE_MATRIX_LIMIT = 1024
};

struct auto_responder {
    struct objective *objective;
    uint32_t dimension;
    struct random random;
    double *scales;   /* NULL until the first request */
    double *estimate; /* of the gradient, as the server holds it */
};

struct auto_responder *auto_responder_create(struct objective *objective, uint32_t dimension,
                                             uint32_t seed)
{
    const struct auto_responder made = {
        .objective = objective,
        .dimension = dimension,
        .random = random_stream(seed, 0),
    };
    return memory_copy(&made, 1, sizeof made);
}

void auto_responder_destroy(struct auto_responder *responder)
{
    free(responder->scales);
    free(responder->estimate);
    free(responder);
}

static bool obey(struct auto_responder *responder, const struct compact_request *request,
                 double *point, struct arena *scratch, struct error *error)
{
    const uint32_t dimension = responder->dimension;
    if (responder->scales == NULL) {
        if (request->least_scale == 0) {
            return error_set(error, ERROR_PEER, "a compact request comes before the opening one");
        }
        responder->scales = memory_zeroed(dimension, sizeof(double));
        responder->estimate = memory_zeroed(dimension, sizeof(double));
    }
    if (request->least_scale != 0) {
        vector_clear(dimension, responder->estimate);
    }
    if (request->scales != NULL) {
        vector_copy(dimension, request->scales, responder->scales);
    }
    if (request->move_grain != 0) {
        const struct lattice lattice =
            lattice_of_points(dimension, request->move_grain, responder->scales, scratch);
        if (!lattice_apply(&lattice, &request->move, point)) {
            return error_set(error, ERROR_PEER, "a compact request moves the point to infinity");
        }
    }
    return true;
}

static bool round_hessian(struct auto_responder *responder, const struct compact_request *request,
                          struct arena *scratch, struct compact_reply *reply)
{
    const struct space space = responder->dimension <= WHOLE_MATRIX_LIMIT
                                   ? space_of_matrix(responder->dimension)
                                   : objective_support(responder->objective, scratch);
    double *hessian = arena_take(scratch, space.length, sizeof *hessian);
    double *diagonal = arena_take(scratch, space.order, sizeof *diagonal);
    const struct gram_grain grain = {request->hessian_grain, responder->scales,
                                     request->least_scale, true};
    objective_coarse_hessian(responder->objective, &grain, &space, hessian, scratch);
    matrix_diagonal(&space, hessian, diagonal);
    if (!magnitudes_are_safe(space.order, diagonal)) {
        return false;
    }
    if (request->least_scale != 0) {
        for (uint32_t i = 0; i < space.order; i++) {
            const double least = request->least_scale * sqrt(fabs(diagonal[i]));
            responder->scales[i] = least > responder->scales[i] ? least : responder->scales[i];
        }
        scales_round(space.order, responder->scales);
        reply->scales = responder->scales;
    }
    reply->hessian = dither(&space, hessian, request->hessian_grain, responder->scales,
                            &responder->random, scratch);
    return true;
}

/* The sizes, in units of the scales, of a gradient and of its change from the estimate. */
struct sizes {
    double whole;
    double change;
};

static struct sizes measure(const struct auto_responder *responder, const double *gradient)
{
    struct sizes sizes = {0, 0};
    for (uint32_t i = 0; i < responder->dimension; i++) {
        const double unit = 1 / responder->scales[i];
        sizes.whole += fabs(gradient[i]) * unit;
        sizes.change += fabs(gradient[i] - responder->estimate[i]) * unit;
    }
    return sizes;
}

static bool round_gradient(struct auto_responder *responder, const struct compact_request *request,
                           const double *gradient, struct arena *scratch,
                           struct compact_reply *reply)
{
    const uint32_t dimension = responder->dimension;
    const struct sizes sizes = measure(responder, gradient);
    const double asked =
        request->gradient_grain * (request->least_scale != 0 ? sizes.whole / dimension : 1);
    const double finest = fmin(sizes.whole, sizes.change) * (8 / INTEGER_LIMIT);
    reply->gradient_grain = grain_below(fmax(asked, fmax(finest, sizes.whole * 0x1p-60)));
    reply->from_zero = sizes.whole < sizes.change;

    const struct lattice lattice =
        lattice_of_gradients(dimension, reply->gradient_grain, responder->scales, scratch);
    double *estimate = reply->from_zero
                           ? arena_zeroed(scratch, dimension, sizeof *estimate)
                           : arena_copy(scratch, responder->estimate, dimension, sizeof *estimate);
    if (!lattice_difference(&lattice, gradient, estimate, scratch, &reply->gradient) ||
        !lattice_apply(&lattice, &reply->gradient, estimate)) {
        return false;
    }
    vector_copy(dimension, estimate, responder->estimate);
    return true;
}

/* Returns false on an overflow, with the estimate unchanged. */
static bool evaluate(struct auto_responder *responder, const struct compact_request *request,
                     struct evaluation how, const double *point, struct arena *scratch,
                     N3pc__Reply *reply)
{
    const uint32_t dimension = responder->dimension;
    if (!magnitudes_are_safe(dimension, point)) {
        return false;
    }
    double *gradient = arena_take(scratch, dimension, sizeof *gradient);
    const double loss = objective_evaluate_as(responder->objective, how, point, gradient, scratch);
    if (!isfinite(loss) || !magnitudes_are_safe(dimension, gradient)) {
        return false;
    }

    struct compact_reply compact = {0};
    reply->computed_hessian = request->hessian_grain != 0;
    if ((reply->computed_hessian && !round_hessian(responder, request, scratch, &compact)) ||
        !round_gradient(responder, request, gradient, scratch, &compact)) {
        return false;
    }
    reply->loss = loss;
    reply->compact = compact_reply_pack(&compact, request, dimension, scratch);
    return true;
}

bool auto_move(struct auto_responder *responder, const N3pc__Request *request, double *point,
               struct arena *scratch, struct error *error)
{
    struct compact_request compact;
    return compact_request_unpack(request->compact, responder->dimension, scratch, &compact,
                                  error) &&
           obey(responder, &compact, point, scratch, error);
}

bool auto_respond(struct auto_responder *responder, const N3pc__Request *request, double *point,
                  struct arena *scratch, N3pc__Reply *reply, struct error *error)
{
    struct compact_request compact;
    if (!compact_request_unpack(request->compact, responder->dimension, scratch, &compact, error) ||
        !obey(responder, &compact, point, scratch, error)) {
        return false;
    }
    const struct evaluation how = {.precise = request->precise, .sigma = request->sigma};
    reply->overflow = !evaluate(responder, &compact, how, point, scratch, reply);
    return true;
}
