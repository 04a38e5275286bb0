#include "server/methods/pooled.h"

#include <math.h>
#include <stdlib.h>

#include "common/compress/term.h"
#include "common/linalg/vector.h"

static double *cleared(double *array, size_t length)
{
    if (array == NULL) {
        return memory_zeroed(length, sizeof *array);
    }
    vector_clear(length, array);
    return array;
}

void pooled_start(struct pooled *pooled, const struct run *run, enum pooled_depth depth)
{
    pooled->depth = depth;
    pooled->loss = 0;
    if (depth >= POOLED_GRADIENT) {
        pooled->gradient = cleared(pooled->gradient, run->dimension);
    }
    if (depth >= POOLED_HESSIAN) {
        pooled->hessian = cleared(pooled->hessian, triangle_size(run->dimension));
    }
}

void pooled_ask(const struct pooled *pooled, N3pc__Request *request)
{
    request->gradient = pooled->depth >= POOLED_GRADIENT;
    request->exact_hessian = pooled->depth >= POOLED_HESSIAN;
}

bool pooled_check_gradient(const struct run *run, const N3pc__Reply *reply, struct error *error)
{
    return reply->n_gradient == run->dimension ||
           error_set(error, ERROR_PEER, "its gradient has %zu entries, and the model has %u",
                     reply->n_gradient, run->dimension);
}

bool pooled_absorb(struct pooled *pooled, struct run *run, const struct member *member,
                   const N3pc__Reply *reply, struct error *error)
{
    if (reply->overflow) {
        pooled->loss = INFINITY;
        return true;
    }
    pooled->loss += member->weight * reply->loss;
    if (pooled->depth >= POOLED_GRADIENT) {
        if (!pooled_check_gradient(run, reply, error)) {
            return false;
        }
        vector_add_scaled(run->dimension, member->weight, reply->gradient, pooled->gradient);
    }
    if (pooled->depth >= POOLED_HESSIAN) {
        const struct space space = space_of_matrix(run->dimension);
        struct update hessian;
        if (!update_decode(reply->exact_hessian, reply->n_exact_hessian, &space, run->scratch,
                           &hessian, error)) {
            return false;
        }
        update_apply(&hessian, &space, member->weight, pooled->hessian);
    }
    return true;
}

double pooled_penalise(struct pooled *pooled, const struct run *run, const double *x)
{
    pooled->loss +=
        run_penalise(run, x, pooled->depth >= POOLED_GRADIENT ? pooled->gradient : NULL);
    if (!isfinite(pooled->loss)) {
        pooled->loss = INFINITY;
    }
    return pooled->loss;
}

void pooled_free(struct pooled *pooled)
{
    free(pooled->gradient);
    free(pooled->hessian);
    *pooled = (struct pooled){0};
}
