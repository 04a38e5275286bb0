#include "client/rivals/curvatures.h"

#include <math.h>
#include <stdlib.h>

#include "client/magnitude.h"
#include "common/loss/per_row.h"

bool curvatures_accept(struct curvatures *curvatures, const struct problem *problem,
                       const N3pc__Curvatures *message, struct error *error)
{
    if (message->compressor == NULL) {
        return curvatures->estimates != NULL ||
               error_set(error, ERROR_PEER, "curvatures are asked for out of turn");
    }
    const size_t rows = objective_rows(problem->train);
    if (!family_is_generalised_linear(problem->loss.family) || rows > MAX_CURVATURE_ROWS) {
        return error_set(error, ERROR_PEER, "this problem has no curvature for each row to send");
    }
    curvatures_free(curvatures);
    curvatures->estimates = memory_zeroed(rows, sizeof *curvatures->estimates);
    curvatures->has_left = memory_zeroed(rows, sizeof *curvatures->has_left);
    return task_read_compressor(message->compressor, &curvatures->compressor, error);
}

static N3pc__Row *encode_row(const struct task *task, size_t row, double curvature)
{
    const struct space space = space_of_vector(task->problem->dimension);
    double *values = arena_zeroed(task->scratch, space.length, sizeof *values);
    objective_add_row(task->problem->train, row, values);
    N3pc__Row *message = arena_take(task->scratch, 1, sizeof *message);
    n3pc__row__init(message);
    message->entries = task_encode(task, piece_of_values(&space, values, task->scratch),
                                   space.order, &message->n_entries);
    message->curvature = curvature;
    return message;
}

static void teach(struct curvatures *curvatures, const struct task *task, const struct space *space,
                  double *errors)
{
    const struct piece change =
        compressor_unbiased(&curvatures->compressor, space, errors, task->random, task->scratch);
    const double rate = compressor_learning_rate(&curvatures->compressor, space);
    N3pc__Reply *reply = task->reply;
    reply->change = task_encode(task, change, space->order, &reply->n_change);
    reply->rows = arena_take(task->scratch, change.count, sizeof(N3pc__Row *));
    for (size_t k = 0; k < change.count; k++) {
        if (change.values[k] == 0) {
            continue;
        }
        const uint32_t row = piece_position(&change, k);
        double *estimate = &curvatures->estimates[row];
        if (!curvatures->has_left[row]) {
            curvatures->has_left[row] = true;
            reply->rows[reply->n_rows++] = encode_row(task, row, *estimate);
        }
        *estimate = curvature_learn(*estimate, rate, change.values[k]);
    }
}

bool curvatures_answer(struct curvatures *curvatures, const struct task *task,
                       const N3pc__Curvatures *message)
{
    const struct space space = space_of_vector((uint32_t)objective_rows(task->problem->train));
    double *truth = arena_take(task->scratch, space.length, sizeof *truth);
    objective_row_curvatures(task->problem->train, truth);
    if (!magnitudes_are_safe(space.length, truth)) {
        return false;
    }
    if (message->compressor != NULL) {
        vector_copy(space.length, truth, curvatures->estimates);
    } else {
        vector_subtract(space.length, truth, curvatures->estimates, truth);
        teach(curvatures, task, &space, truth);
    }
    return true;
}

void curvatures_free(struct curvatures *curvatures)
{
    free(curvatures->estimates);
    free(curvatures->has_left);
}
