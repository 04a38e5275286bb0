#include "server/methods/downlink.h"

struct update downlink_send(struct run *run, const double *previous, double *z, struct arena *arena)
{
    const struct space space = space_of_vector(run->dimension);
    struct transfer transfer = {
        .space = &space,
        .previous = previous,
        .target = run->x,
        .heads = mechanism_toss(&run->job->model, &run->random),
        .random = &run->random,
        .arena = arena,
    };
    transfer.estimate = z;
    return mechanism_send(&run->job->model, &transfer);
}

void downlink_attach(const struct run *run, const struct update *update, N3pc__Request *request)
{
    const struct space space = space_of_vector(run->dimension);
    request->model_update = update_encode(update, &space, run->scratch);
    request->n_model_update = update->count;
}
