#include "server/methods/learnt.h"

#include <math.h>
#include <stdlib.h>

void learnt_begin(struct learnt *learnt, struct run *run)
{
    /* A method may wander until its Hessian is learnt, and gains nothing without gradients. */
    run->headway.period = fmax(1, run->dimension / 10.0) * run->member_count / run->sample_size /
                          run->job->gradient_probability;
    struct learnt next = {
        .mean = memory_zeroed(triangle_size(run->dimension), sizeof *next.mean),
        .shares = memory_zeroed(run->seats, sizeof *next.shares),
        .errors = memory_zeroed(run->seats, sizeof *next.errors),
        .seats = run->seats,
    };
    for (uint32_t i = 0; i < run->member_count; i++) {
        const struct member *member = &run->members[i];
        if (!member->fresh) {
            next.shares[member->seat] = learnt->shares[member->seat];
            learnt->shares[member->seat] = (struct share){0};
            share_add_to(&next.shares[member->seat], member->weight, next.mean, run->scratch);
        }
    }
    learnt_free(learnt);
    *learnt = next;
}

void learnt_ask(const struct run *run, N3pc__Request *request)
{
    request->hessian_update = true;
    request->hessian_error = run->job->step.kind != STEP_PROJECT;
}

static bool open_share(struct share *share, const struct run *run, const N3pc__Reply *reply,
                       struct error *error)
{
    if (!run->job->data_basis) {
        share_open(share, run->dimension);
        return true;
    }
    const size_t rank = reply->n_basis / run->dimension;
    if (rank > run->dimension || rank * run->dimension != reply->n_basis) {
        return error_set(error, ERROR_PEER, "its basis has %zu entries, which fit no %u features",
                         reply->n_basis, run->dimension);
    }
    share_open_in_basis(share, run->dimension, (uint32_t)rank, reply->basis);
    return true;
}

bool learnt_absorb(struct learnt *learnt, struct run *run, const struct member *member,
                   const N3pc__Reply *reply, struct error *error)
{
    if (reply->overflow) {
        return true;
    }
    if (reply->hessian_error < 0) {
        return error_set(error, ERROR_PEER, "its Hessian error is negative");
    }
    struct share *share = &learnt->shares[member->seat];
    struct update update;
    if ((!share->is_open && !open_share(share, run, reply, error)) ||
        !update_decode(reply->hessian_update, reply->n_hessian_update, &share->space, run->scratch,
                       &update, error)) {
        return false;
    }
    share_update(share, &update, member->weight, learnt->mean, run->scratch);
    learnt->errors[member->seat] = reply->hessian_error;
    return true;
}

double learnt_mean_error(const struct learnt *learnt, const struct run *run)
{
    double mean = 0;
    for (uint32_t i = 0; i < run->member_count; i++) {
        mean += run->members[i].weight * learnt->errors[run->members[i].seat];
    }
    return mean;
}

void learnt_free(struct learnt *learnt)
{
    for (uint32_t seat = 0; seat < learnt->seats; seat++) {
        share_free(&learnt->shares[seat]);
    }
    free(learnt->mean);
    free(learnt->shares);
    free(learnt->errors);
    *learnt = (struct learnt){0};
}
