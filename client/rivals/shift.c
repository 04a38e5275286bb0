#include "client/rivals/shift.h"

#include <stdlib.h>

#include "client/magnitude.h"

bool shift_accept(struct shift *shift, const N3pc__Request *request, uint32_t dimension,
                  double *point, struct error *error)
{
    const N3pc__Momentum *message = request->task->momentum;
    if (message->compressor != NULL && request->gradient) {
        const struct momentum_rule rule = {message->eta, message->theta, message->gamma,
                                           message->beta};
        shift_free(shift);
        momentum_start(&shift->momentum, rule, dimension, point);
        shift->values = memory_zeroed(dimension, sizeof(double));
        shift->anchor_gradient = memory_zeroed(dimension, sizeof(double));
        return task_read_compressor(message->compressor, &shift->compressor, error);
    }
    if (message->compressor != NULL || shift->values == NULL || message->n_gradient != dimension) {
        return error_set(error, ERROR_PEER, "a task of momentum is malformed, or out of turn");
    }
    momentum_advance(&shift->momentum, message->gradient, message->heads != 0);
    vector_copy(dimension, shift->momentum.x, point);
    return true;
}

static bool find_gradient(const struct task *task, const double *x, double *gradient)
{
    const uint32_t dimension = task->problem->dimension;
    if (!magnitudes_are_safe(dimension, x)) {
        return false;
    }
    const double loss = objective_evaluate(task->problem->train, x, gradient, task->scratch);
    return magnitudes_are_safe(1, &loss) && magnitudes_are_safe(dimension, gradient);
}

static struct piece compress_difference(const struct shift *shift, const struct task *task,
                                        const double *gradient)
{
    const struct space space = space_of_vector(task->problem->dimension);
    double *difference = arena_take(task->scratch, space.length, sizeof *difference);
    vector_subtract(space.length, gradient, shift->values, difference);
    return compressor_unbiased(&shift->compressor, &space, difference, task->random, task->scratch);
}

bool shift_answer(struct shift *shift, const struct task *task, const N3pc__Momentum *message)
{
    const struct space space = space_of_vector(task->problem->dimension);
    N3pc__Reply *reply = task->reply;
    if (message->compressor != NULL) {
        vector_copy(space.length, reply->gradient, shift->values);
        vector_copy(space.length, reply->gradient, shift->anchor_gradient);
        return true;
    }
    double *gradient = arena_take(task->scratch, space.length, sizeof *gradient);
    if (!find_gradient(task, task->point, gradient) ||
        (message->heads && !find_gradient(task, shift->momentum.w, shift->anchor_gradient))) {
        return false;
    }
    const struct piece change = compress_difference(shift, task, gradient);
    const struct piece anchor_change = compress_difference(shift, task, shift->anchor_gradient);
    reply->change = task_encode(task, change, space.order, &reply->n_change);
    reply->anchor_change = task_encode(task, anchor_change, space.order, &reply->n_anchor_change);
    piece_apply(&anchor_change, &space, compressor_learning_rate(&shift->compressor, &space),
                shift->values);
    return true;
}

void shift_free(struct shift *shift)
{
    momentum_free(&shift->momentum);
    free(shift->values);
    free(shift->anchor_gradient);
}
