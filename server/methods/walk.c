#include "server/methods/walk.h"

#include <stdlib.h>

#include "common/linalg/vector.h"

struct walk walk_create(const struct run *run)
{
    return (struct walk){
        .direction = memory_zeroed(run->dimension, sizeof(double)),
        .candidate = memory_zeroed(run->dimension, sizeof(double)),
    };
}

void walk_free(struct walk *walk)
{
    free(walk->direction);
    free(walk->candidate);
}

static void enter(struct walk *walk, const struct run *run, enum walk_phase phase)
{
    walk->phase = phase;
    vector_copy(run->dimension, run->x, walk->candidate);
    if (phase != WALK_START) {
        vector_add_scaled(run->dimension, walk->search.size, walk->direction, walk->candidate);
    }
}

void walk_begin(struct walk *walk, const struct run *run)
{
    walk->searches = run->job->line_search;
    enter(walk, run, WALK_START);
}

struct place walk_place(const struct walk *walk, const struct run *run)
{
    if (walk->phase == WALK_SEARCH) {
        return (struct place){
            .point = walk->must_return ? run->x : NULL,
            .direction = walk->search.size == 1 ? walk->direction : NULL,
            .trial = walk->search.size,
        };
    }
    return walk->phase == WALK_FOUND ? (struct place){.advance = walk->search.size}
                                     : (struct place){.point = walk->candidate};
}

void walk_set_out(struct walk *walk, const struct run *run, const double *gradient)
{
    line_search_start(&walk->search, run, gradient, walk->direction);
    walk->must_return = false;
    enter(walk, run, walk->searches ? WALK_SEARCH : WALK_STEP);
}

void walk_search(struct walk *walk, struct run *run, double objective)
{
    walk->must_return = false;
    if (line_search_accepts(&walk->search, objective)) {
        enter(walk, run, WALK_FOUND);
    } else if (line_search_halve(&walk->search, run)) {
        enter(walk, run, WALK_SEARCH);
    }
}

void walk_search_instead(struct walk *walk, const struct run *run)
{
    walk->searches = true;
    walk->must_return = true;
    enter(walk, run, WALK_SEARCH);
}

void walk_arrive(const struct walk *walk, struct run *run)
{
    if (walk->phase != WALK_START) {
        run_move(run, walk->candidate);
    }
}
