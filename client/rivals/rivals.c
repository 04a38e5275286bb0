#include "client/rivals/rivals.h"

#include <math.h>
#include <stdlib.h>

#include "client/magnitude.h"
#include "client/rivals/curvatures.h"
#include "client/rivals/shift.h"
#include "client/rivals/solver.h"
#include "common/linalg/dominant.h"

enum {
    MAX_RUNGS = 64
};

/* Stands for the loss or the slope at a rung that overflows, since every double sent is finite. */
static const double OUT_OF_REACH = 1e139;

struct rivals {
    const struct problem *problem;
    struct random random;
    struct solver solver;
    struct curvatures curvatures;
    struct shift shift;
};

struct rivals *rivals_create(const struct problem *problem, uint32_t seed)
{
    const struct rivals made = {.problem = problem, .random = random_stream(seed, 0)};
    return memory_copy(&made, 1, sizeof made);
}

void rivals_destroy(struct rivals *rivals)
{
    solver_free(&rivals->solver);
    curvatures_free(&rivals->curvatures);
    shift_free(&rivals->shift);
    free(rivals);
}

static bool is_at_point(const N3pc__Request *request)
{
    return request->n_probe == 0 && request->trial == 0 && !request->start &&
           request->compact.len == 0 && request->lean == NULL;
}

bool rivals_accept(struct rivals *rivals, const N3pc__Request *request, double *point,
                   struct error *error)
{
    const N3pc__Task *message = request->task;
    const uint32_t dimension = rivals->problem->dimension;
    if (!is_at_point(request) || request->hessian_update || request->masking != NULL) {
        return error_set(error, ERROR_PEER, "a task comes with a request that excludes it");
    }
    switch (message->kind_case) {
    case N3PC__TASK__KIND_SOLVE:
    case N3PC__TASK__KIND_EIGENPAIR:
        return solver_check(&rivals->solver, message, dimension, error);
    case N3PC__TASK__KIND_LADDER:
        return message->ladder->rungs <= MAX_RUNGS ||
               error_set(error, ERROR_PEER, "a ladder has over %d rungs", MAX_RUNGS);
    case N3PC__TASK__KIND_CURVATURES:
        return curvatures_accept(&rivals->curvatures, rivals->problem, message->curvatures, error);
    case N3PC__TASK__KIND_MOMENTUM:
        return shift_accept(&rivals->shift, request, dimension, point, error);
    case N3PC__TASK__KIND_SMOOTHNESS:
        return true;
    default:
        return error_set(error, ERROR_PEER, "a task is of an unknown kind");
    }
}

static void climb(const struct task *task, const N3pc__Ladder *ladder, const double *direction)
{
    const uint32_t dimension = task->problem->dimension;
    double *answer = task_values(task, ladder->rungs);
    double *x = arena_take(task->scratch, dimension, sizeof *x);
    double *gradient = ladder->slopes ? arena_take(task->scratch, dimension, sizeof *x) : NULL;
    double size = ladder->first;
    for (uint32_t rung = 0; rung < ladder->rungs; rung++) {
        vector_copy(dimension, task->point, x);
        vector_add_scaled(dimension, size, direction, x);
        double value = magnitudes_are_safe(dimension, x)
                           ? objective_evaluate(task->problem->train, x, gradient, task->scratch)
                           : (double)INFINITY;
        if (gradient != NULL && isfinite(value)) {
            value = vector_dot(dimension, gradient, direction);
        }
        answer[rung] = magnitudes_are_safe(1, &value) ? value : OUT_OF_REACH;
        size *= ladder->shrink;
    }
}

static bool raise_to_curvature(const struct task *task, double *largest)
{
    const uint32_t order = task->problem->dimension;
    double *hessian = arena_take(task->scratch, triangle_size(order), sizeof *hessian);
    double *vector = arena_take(task->scratch, order, sizeof *vector);
    double value = 0;
    const bool is_found = task_hessian(task, hessian) &&
                          dominant_eigen(order, hessian, 1, &value, vector, task->scratch);
    *largest = fmax(*largest, fabs(value));
    return is_found;
}

/* Zero may be outside a link's bounds, and then says nothing. */
static bool find_smoothness(const struct task *task)
{
    const uint32_t dimension = task->problem->dimension;
    double *largest = task_values(task, 1);
    const double *zero = arena_zeroed(task->scratch, dimension, sizeof *zero);
    return raise_to_curvature(task, largest) &&
           (vector_largest_magnitude(dimension, task->point) == 0 ||
            !isfinite(objective_evaluate(task->problem->train, zero, NULL, task->scratch)) ||
            raise_to_curvature(task, largest));
}

static bool work(struct rivals *rivals, const struct task *task, const N3pc__Task *message,
                 const double *direction)
{
    switch (message->kind_case) {
    case N3PC__TASK__KIND_SOLVE:
        return solver_solve(&rivals->solver, task, message->solve);
    case N3PC__TASK__KIND_EIGENPAIR:
        return solver_eigenpair(&rivals->solver, task, message->eigenpair);
    case N3PC__TASK__KIND_LADDER:
        climb(task, message->ladder, direction);
        return true;
    case N3PC__TASK__KIND_CURVATURES:
        return curvatures_answer(&rivals->curvatures, task, message->curvatures);
    case N3PC__TASK__KIND_MOMENTUM:
        return shift_answer(&rivals->shift, task, message->momentum);
    default:
        return find_smoothness(task);
    }
}

bool rivals_answer(struct rivals *rivals, const N3pc__Task *message, const double *point,
                   const double *direction, struct arena *scratch, N3pc__Reply *reply)
{
    const struct task task = {rivals->problem, point, &rivals->random, scratch, reply};
    if (reply->n_gradient == 0) {
        reply->loss = 0; /* nobody would read it */
    }
    return work(rivals, &task, message, direction) &&
           magnitudes_are_safe(reply->n_values, reply->values);
}
