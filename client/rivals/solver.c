#include "client/rivals/solver.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "common/linalg/symmetric.h"
#include "common/linalg/vector.h"
#include "common/schema/schema.h"

/* A pivot that keeps less of its diagonal entry shows the matrix to be as good as singular. */
static const double LEAST_PIVOT = 1e-11;

static bool solve_is_valid(const struct solver *solver, const N3pc__Solve *solve,
                           uint32_t dimension)
{
    const bool can_damp = solver->state != SOLVER_EMPTY && solve->phi > 0;
    switch (solve->kind) {
    case N3PC__SOLVE__KIND__NEWTON:
    case N3PC__SOLVE__KIND__WITH_PRODUCT:
        return solve->n_vector == dimension && solve->lambda >= 0;
    case N3PC__SOLVE__KIND__DAMPED:
        return can_damp;
    case N3PC__SOLVE__KIND__CORRECTION:
        return can_damp && solve->n_vector == dimension;
    default:
        return false;
    }
}

bool solver_check(const struct solver *solver, const N3pc__Task *message, uint32_t dimension,
                  struct error *error)
{
    const bool is_valid = message->kind_case == N3PC__TASK__KIND_SOLVE
                              ? solve_is_valid(solver, message->solve, dimension)
                              : message->eigenpair == 0 || (message->eigenpair < dimension &&
                                                            solver->state != SOLVER_EMPTY);
    return is_valid || error_set(error, ERROR_PEER, "a task is malformed, or out of turn");
}

static bool renew(struct solver *solver, const struct task *task, double lambda)
{
    const uint32_t order = task->problem->dimension;
    if (solver->hessian == NULL) {
        solver->hessian = memory_zeroed(triangle_size(order), sizeof(double));
        solver->gradient = memory_zeroed(order, sizeof(double));
    }
    const bool is_finite = task_hessian(task, solver->hessian);
    for (uint32_t i = 0; i < order; i++) {
        if (schema_is_penalised(task->problem->schema, i)) {
            solver->hessian[triangle_position(order, i, i)] += lambda;
        }
    }
    solver->state = is_finite ? SOLVER_HAS_MATRIX : SOLVER_EMPTY;
    return is_finite;
}

static bool find_spectrum(struct solver *solver, const struct task *task)
{
    const uint32_t order = task->problem->dimension;
    if (solver->values == NULL) {
        solver->values = memory_zeroed(order, sizeof(double));
        solver->vectors = memory_zeroed((size_t)order * order, sizeof(double));
    }
    if (solver->state == SOLVER_HAS_MATRIX &&
        symmetric_eigen(order, solver->hessian, solver->values, solver->vectors, task->scratch)) {
        solver->state = SOLVER_HAS_SPECTRUM;
    }
    return solver->state == SOLVER_HAS_SPECTRUM;
}

/* sum += f(H) b, where `gains` holds f of each eigenvalue. */
static void add_filtered(const struct solver *solver, uint32_t order, const double *gains,
                         const double *b, double *sum)
{
    for (size_t k = 0; k < order; k++) {
        const double *vector = solver->vectors + k * order;
        vector_add_scaled(order, gains[k] * vector_dot(order, vector, b), vector, sum);
    }
}

static bool solve_if_definite(const struct solver *solver, const struct task *task,
                              double *solution)
{
    const uint32_t order = task->problem->dimension;
    double *factor = arena_take(task->scratch, (size_t)order * order, sizeof *factor);
    if (!symmetric_cholesky(order, solver->hessian, factor)) {
        return false;
    }
    for (uint32_t i = 0; i < order; i++) {
        const double pivot = factor[(size_t)i * order + i];
        if (pivot * pivot < LEAST_PIVOT * solver->hessian[triangle_position(order, i, i)]) {
            return false;
        }
    }
    vector_copy(order, solver->gradient, solution);
    cholesky_solve(order, factor, solution);
    return true;
}

static bool solve_least_squares(struct solver *solver, const struct task *task, double *solution)
{
    if (!find_spectrum(solver, task)) {
        return false;
    }
    const uint32_t order = task->problem->dimension;
    const double rounding = order * DBL_EPSILON * vector_largest_magnitude(order, solver->values);
    double *gains = arena_take(task->scratch, order, sizeof *gains);
    for (uint32_t k = 0; k < order; k++) {
        gains[k] = fabs(solver->values[k]) > rounding ? 1 / solver->values[k] : 0;
    }
    add_filtered(solver, order, gains, solver->gradient, solution);
    return true;
}

static bool solve_newton(struct solver *solver, const struct task *task, const N3pc__Solve *solve)
{
    if (!renew(solver, task, solve->lambda)) {
        return false;
    }
    const uint32_t order = task->problem->dimension;
    const bool with_product = solve->kind == N3PC__SOLVE__KIND__WITH_PRODUCT;
    double *answer = task_values(task, with_product ? 2 * (size_t)order : order);
    vector_copy(order, solve->vector, solver->gradient);
    if (with_product) {
        symmetric_multiply_add(order, solver->hessian, solver->gradient, answer + order);
    }
    return solve_if_definite(solver, task, answer) || solve_least_squares(solver, task, answer);
}

static bool solve_damped(struct solver *solver, const struct task *task, const N3pc__Solve *solve)
{
    if (!find_spectrum(solver, task)) {
        return false;
    }
    const uint32_t order = task->problem->dimension;
    double *inverses = arena_take(task->scratch, order, sizeof *inverses);
    double *gains = arena_take(task->scratch, order, sizeof *gains);
    for (uint32_t k = 0; k < order; k++) {
        inverses[k] = 1 / (solver->values[k] * solver->values[k] + solve->phi * solve->phi);
        gains[k] = inverses[k] * solver->values[k];
    }
    double *answer = task_values(task, order);
    add_filtered(solver, order, gains, solver->gradient, answer);
    if (solve->kind == N3PC__SOLVE__KIND__CORRECTION) {
        const double shortfall = solve->bound - vector_dot(order, answer, solve->vector);
        vector_clear(order, answer);
        if (shortfall > 0) {
            add_filtered(solver, order, inverses, solve->vector, answer);
            vector_scale(order, shortfall / vector_dot(order, answer, solve->vector), answer);
        }
    }
    return true;
}

bool solver_solve(struct solver *solver, const struct task *task, const N3pc__Solve *solve)
{
    return solve->kind <= N3PC__SOLVE__KIND__WITH_PRODUCT ? solve_newton(solver, task, solve)
                                                          : solve_damped(solver, task, solve);
}

bool solver_eigenpair(struct solver *solver, const struct task *task, uint32_t number)
{
    if ((number == 0 && !renew(solver, task, 0)) || !find_spectrum(solver, task)) {
        return false;
    }
    const size_t order = task->problem->dimension;
    const size_t k = order - 1 - number;
    double *answer = task_values(task, 2 + order);
    answer[0] = solver->values[k];
    answer[1] = solver->values[k > 0 ? k - 1 : 0];
    vector_copy(order, solver->vectors + k * order, answer + 2);
    return true;
}

void solver_free(struct solver *solver)
{
    free(solver->hessian);
    free(solver->gradient);
    free(solver->values);
    free(solver->vectors);
}
