#include "server/methods/rivals/ladder.h"

#include <math.h>
#include <stdlib.h>

#include "common/linalg/vector.h"

enum {
    RUNGS = 10
};

static const double SMALLEST_STEP = 0x1p-100;

/* A fall of less than this share of the objective is too close to its rounding to be judged. */
static const double VISIBLE_FALL = 1e-12;

struct ladder ladder_create(const struct run *run)
{
    return (struct ladder){.direction = memory_zeroed(run->dimension, sizeof(double)),
                           .rungs = N3PC__LADDER__INIT};
}

void ladder_free(struct ladder *ladder)
{
    free(ladder->direction);
    task_mean_free(&ladder->mean);
}

static void ask(struct ladder *ladder, struct run *run, double first, double *direction)
{
    if (first < SMALLEST_STEP || ladder->slope > 0) {
        run_stop(run, STATUS_DIVERGED,
                 "in round %u no step, however short, lowered the objective; try --method auto",
                 run->round);
        return;
    }
    ladder->rungs.first = first;
    ladder->rungs.shrink = run->job->parameters[LADDER_BETA];
    ladder->rungs.rungs = RUNGS;
    ladder->rungs.slopes = -first * ladder->slope <= VISIBLE_FALL * fabs(run->objective);
    N3pc__Task task = N3PC__TASK__INIT;
    task.kind_case = N3PC__TASK__KIND_LADDER;
    task.ladder = &ladder->rungs;
    task_mean_ask(&ladder->mean, run, (struct place){.direction = direction}, task, RUNGS);
}

void ladder_start(struct ladder *ladder, struct run *run, const double *gradient)
{
    ladder->slope = vector_dot(run->dimension, gradient, ladder->direction);
    ask(ladder, run, 1, ladder->direction);
}

/* With slopes, it is the fall of the parabola that has them at both ends. */
static double rise_at(const struct ladder *ladder, const struct run *run, const double *x,
                      double value)
{
    double *pull = arena_zeroed(run->scratch, run->dimension, sizeof *pull);
    const double penalty = run_penalise(run, x, pull);
    if (!ladder->rungs.slopes) {
        return value + penalty - run->objective;
    }
    const double slope = value + vector_dot(run->dimension, pull, ladder->direction);
    return ladder->size * (ladder->slope + slope) / 2;
}

bool ladder_advance(struct ladder *ladder, struct run *run)
{
    if (task_mean_failed(&ladder->mean, run)) {
        return false;
    }
    double *x = arena_take(run->scratch, run->dimension, sizeof *x);
    ladder->size = ladder->rungs.first;
    for (size_t rung = 0; rung < RUNGS; rung++) {
        vector_copy(run->dimension, run->x, x);
        vector_add_scaled(run->dimension, ladder->size, ladder->direction, x);
        if (rise_at(ladder, run, x, ladder->mean.values[rung]) <=
            run->job->parameters[LADDER_ALPHA] * ladder->size * ladder->slope) {
            run_move(run, x);
            return true;
        }
        ladder->size *= ladder->rungs.shrink;
    }
    ask(ladder, run, ladder->size, NULL);
    return false;
}
