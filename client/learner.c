#include "client/learner.h"

#include <math.h>
#include <stdlib.h>

#include "client/basis.h"
#include "client/magnitude.h"
#include "common/compress/mechanism_spec.h"
#include "common/linalg/symmetric.h"

struct learner {
    struct objective *objective;
    uint32_t dimension;
    struct mechanism mechanism;
    struct random random;
    bool zero_start;
    bool started;

    double *basis;      /* space.order vectors; NULL for the standard basis */
    struct space space; /* of the two below */
    double *estimate;
    double *previous; /* the last true Hessian, if the mechanism needs it */
};

static void choose_space(struct learner *learner, bool data_basis, struct arena *scratch)
{
    if (data_basis) {
        const struct basis basis = basis_find(learner->objective, learner->dimension, scratch);
        learner->basis = basis.vectors;
        learner->space = space_of_matrix(basis.rank);
    } else if (mechanism_needs_whole_space(&learner->mechanism)) {
        learner->space = space_of_matrix(learner->dimension);
    } else {
        learner->space = objective_support(learner->objective, scratch);
    }
}

bool learner_create(const N3pc__Job *job, struct objective *objective, uint32_t dimension,
                    struct arena *scratch, struct learner **learner, struct error *error)
{
    struct learner made = {
        .objective = objective,
        .dimension = dimension,
        .random = random_stream(job->seed, 0),
        .zero_start = job->learning->zero_start != 0,
    };
    if (!mechanism_decode(job->learning->mechanism, &made.mechanism, error)) {
        return false;
    }
    const struct arena_mark mark = arena_mark(scratch);
    choose_space(&made, job->learning->data_basis != 0, scratch);
    arena_rewind(scratch, mark);
    made.estimate = memory_zeroed(made.space.length, sizeof(double));
    if (mechanism_needs_previous(&made.mechanism)) {
        made.previous = memory_zeroed(made.space.length, sizeof(double));
    }
    *learner = memory_copy(&made, 1, sizeof made);
    return true;
}

void learner_destroy(struct learner *learner)
{
    if (learner != NULL) {
        free(learner->basis);
        free(learner->estimate);
        free(learner->previous);
        free(learner);
    }
}

/* In the learner's space; NULL if it overflows. */
static double *true_hessian(const struct learner *learner, struct arena *scratch)
{
    double *hessian = arena_take(scratch, learner->space.length, sizeof *hessian);
    if (learner->basis == NULL) {
        objective_hessian(learner->objective, &learner->space, hessian, scratch);
    } else if (learner->space.order > 0) {
        const struct space whole = space_of_matrix(learner->dimension);
        double *unrotated = arena_take(scratch, whole.length, sizeof *unrotated);
        objective_hessian(learner->objective, &whole, unrotated, scratch);
        symmetric_into_basis(whole.order, unrotated, learner->space.order, learner->basis, hessian,
                             scratch);
    }
    return magnitudes_are_safe(learner->space.length, hessian) ? hessian : NULL;
}

static struct update first_update(struct learner *learner, double *hessian, struct arena *scratch,
                                  N3pc__Reply *reply)
{
    struct update update = {.count = 0};
    if (!learner->zero_start) {
        update_add(&update, piece_of_values(&learner->space, hessian, scratch));
        update_apply(&update, &learner->space, 1, learner->estimate);
    }
    if (learner->basis != NULL) {
        reply->basis = learner->basis;
        reply->n_basis = (size_t)learner->space.order * learner->dimension;
    }
    learner->started = true;
    return update;
}

bool learner_update(struct learner *learner, bool wants_error, struct arena *scratch,
                    N3pc__Reply *reply)
{
    const bool heads = learner->started && mechanism_toss(&learner->mechanism, &learner->random);
    const bool skips =
        learner->started ? mechanism_skips(&learner->mechanism, heads) : learner->zero_start;

    double *hessian = NULL;
    if (!skips || wants_error || learner->previous != NULL) {
        hessian = true_hessian(learner, scratch);
        if (hessian == NULL) {
            return false;
        }
        reply->computed_hessian = true;
    }

    const struct transfer transfer = {
        .space = &learner->space,
        .estimate = learner->estimate,
        .previous = learner->previous,
        .target = hessian,
        .heads = heads,
        .random = &learner->random,
        .arena = scratch,
    };
    const struct update update = learner->started ? mechanism_send(&learner->mechanism, &transfer)
                                                  : first_update(learner, hessian, scratch, reply);
    reply->hessian_update = update_encode(&update, &learner->space, scratch);
    reply->n_hessian_update = update.count;

    if (wants_error) {
        reply->hessian_error =
            sqrt(space_squared_distance(&learner->space, learner->estimate, hessian));
    }
    if (learner->previous != NULL) {
        vector_copy(learner->space.length, hessian, learner->previous);
    }
    return true;
}
