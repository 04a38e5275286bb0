/* Before an unpenalised fit: sets collinear columns aside, so that the optimum is unique. */
#include <math.h>
#include <stdlib.h>

#include "server/analysis/collinear.h"
#include "server/analysis/probe.h"
#include "server/method.h"

static bool applies(const struct run *run)
{
    return run->job->wants_inference;
}

static void *create(const struct run *run)
{
    const struct probe probe = probe_create(run);
    return memory_copy(&probe, 1, sizeof probe);
}

static void destroy(void *state)
{
    probe_free(state);
    free(state);
}

static void begin(void *state, struct run *run)
{
    probe_launch(state, run, POOLED_HESSIAN);
}

/* At 0 every row has a positive weight, so the first block of the Hessian has the rank of the
 * columns themselves. An overflow there is left for the method to meet and explain. */
static void advance(void *state, struct run *run)
{
    const struct probe *probe = state;
    if (isfinite(probe->pooled.loss)) {
        const struct inner_products products = {probe->pooled.hessian, run->dimension,
                                                schema_columns(run->schema), run->rows};
        bool *aside = arena_take(run->scratch, products.columns, sizeof *aside);
        if (collinear_find(&products, aside, run->scratch) == products.columns) {
            run_stop(run, STATUS_REFUSED,
                     "every column is 0 in all rows, so nothing can be fitted");
            return;
        }
        schema_set_aside(run->schema, aside);
    }
    run_end_stage(run);
}

const struct method STAGE_SURVEY = {
    .applies = applies,
    .create = create,
    .destroy = destroy,
    .begin = begin,
    .advance = advance,
};
