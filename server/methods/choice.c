/* The method `auto` chooses between two descents: Newton's steps from whole Hessians, and the lean
 * one. The lean descent may later yield to Newton's, for good. */
#include <stdlib.h>

#include "common/linalg/space.h"
#include "common/wire/protocol.h"
#include "server/method.h"
#include "server/methods/lean/lean.h"

enum {
    /* Up to here a whole Hessian costs a few gradients, in time and in bytes. */
    SMALL_DIMENSION = 128,
    /* Up to here it still pays, if there are so many rows a coefficient: with fewer, the sites'
     * Hessians take more work to send than to make, and go out of date at every step. */
    MODERATE_DIMENSION = 320,
    ROWS_PER_COEFFICIENT = 16,
    /* With so few entries at all the sites together that work is slight, and exchanges count more.
     */
    FEW_ENTRIES = 50000,
};

struct choice {
    struct lean *lean; /* at most one of these two is not NULL */
    void *newton;
};

static void *create(const struct run *run)
{
    (void)run;
    return memory_zeroed(1, sizeof(struct choice));
}

static void destroy(void *state)
{
    struct choice *choice = state;
    lean_destroy(choice->lean);
    if (choice->newton != NULL) {
        METHOD_AUTO_NEWTON.destroy(choice->newton);
    }
    free(choice);
}

static bool lean_is_possible(const struct run *run)
{
    return run->job->is_penalised && run->job->participation == 0 && !run->is_secure &&
           run->job->loss.family->coupling == NULL && !run->job->loss.variant->bounded &&
           run_level(run) >= LEAN_LEVEL;
}

static bool hessians_are_cheap(const struct run *run)
{
    return run->dimension <= SMALL_DIMENSION ||
           (run->dimension <= MODERATE_DIMENSION &&
            (run->rows >= (uint64_t)ROWS_PER_COEFFICIENT * run->dimension ||
             run->member_count * triangle_size(run->dimension) <= FEW_ENTRIES));
}

static void begin_newton(struct choice *choice, struct run *run)
{
    lean_destroy(choice->lean);
    choice->lean = NULL;
    if (choice->newton == NULL) {
        choice->newton = METHOD_AUTO_NEWTON.create(run);
    }
    METHOD_AUTO_NEWTON.begin(choice->newton, run);
}

static void begin(void *state, struct run *run)
{
    struct choice *choice = state;
    const bool is_wide = schema_is_wide(run->schema);
    if (!is_wide && (choice->newton != NULL || hessians_are_cheap(run) || !lean_is_possible(run))) {
        begin_newton(choice, run);
        return;
    }
    lean_destroy(choice->lean);
    choice->lean = lean_create(run, !is_wide);
    lean_begin(choice->lean, run);
}

static void advance(void *state, struct run *run)
{
    struct choice *choice = state;
    if (choice->lean == NULL) {
        METHOD_AUTO_NEWTON.advance(choice->newton, run);
    } else if (!lean_advance(choice->lean, run)) {
        begin_newton(choice, run);
    }
}

const struct method METHOD_AUTO = {
    .create = create,
    .destroy = destroy,
    .begin = begin,
    .advance = advance,
    .judges_precisely = true,
};
