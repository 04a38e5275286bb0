#include "client/rivals/task.h"

#include "client/magnitude.h"

double *task_values(const struct task *task, size_t count)
{
    task->reply->n_values = count;
    task->reply->values = arena_zeroed(task->scratch, count, sizeof(double));
    return task->reply->values;
}

bool task_hessian(const struct task *task, double *hessian)
{
    const struct space space = space_of_matrix(task->problem->dimension);
    objective_hessian(task->problem->train, &space, hessian, task->scratch);
    task->reply->computed_hessian = true;
    return magnitudes_are_safe(space.length, hessian);
}

N3pc__Term **task_encode(const struct task *task, struct piece piece, uint32_t length,
                         size_t *count)
{
    const struct space space = space_of_vector(length);
    struct update update = {.count = 0};
    update_add(&update, piece);
    *count = update.count;
    return update_encode(&update, &space, task->scratch);
}

bool task_read_compressor(const N3pc__Compressor *message, struct compressor *compressor,
                          struct error *error)
{
    return compressor_decode(message, compressor, error) &&
           (compressor_is_unbiased(compressor) ||
            error_set(error, ERROR_PEER, "a task's compressor is not unbiased"));
}
