#include "server/run.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>

#include "common/linalg/vector.h"
#include "common/util/number.h"

void run_ask(struct run *run, enum exchange_kind kind, struct collection collection)
{
    run->exchange = kind;
    run->collection = collection;
}

void run_end_stage(struct run *run)
{
    run->exchange = EXCHANGE_NONE;
    run->stage_done = true;
}

void run_stop(struct run *run, enum run_status status, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(run->reason, sizeof run->reason, format, arguments);
    va_end(arguments);
    run->status = status;
    run_end_stage(run);
}

void run_reopen(struct run *run)
{
    run->status = STATUS_RUNNING;
    run->stage_done = false;
}

void run_move(struct run *run, const double *x)
{
    vector_copy(run->dimension, x, run->x);
    run->round++;
    run->objective = NAN;
    run->gradient_norm = NAN;
}

void run_report(struct run *run, double objective, double gradient_norm)
{
    run->objective = objective;
    run->gradient_norm = gradient_norm;
    run->report = (struct round_report){true, run->round, objective, gradient_norm, run->report.x};
    if (run->job->monitor) {
        vector_copy(run->dimension, run->x, run->report.x);
    }
}

static void stop_out_of_rounds(struct run *run)
{
    char goal[ERROR_MESSAGE_SIZE] = "and the model is not yet at the optimum";
    if (run->job->has_tolerance || run->gradient_norm > run->job->tolerance) {
        snprintf(goal, sizeof goal, "and --tol is %s", number_format(run->job->tolerance).text);
    }
    run_stop(run, STATUS_MAX_ROUNDS,
             "after %u round%s the gradient norm is %.3g, %s; raise --max-rounds and add --resume "
             "to go on",
             run->round, plural(run->round), run->gradient_norm, goal);
}

bool run_conclude(struct run *run, double objective, double gradient_norm, bool converged)
{
    run_report(run, objective, gradient_norm);
    if (converged) {
        run_stop(run, STATUS_CONVERGED, "%s", "");
    } else if (run->round >= run->job->max_rounds) {
        stop_out_of_rounds(run);
    }
    return run->stage_done;
}

bool run_judge(struct run *run, double objective, double gradient_norm)
{
    return run_conclude(run, objective, gradient_norm, gradient_norm <= run->tolerance);
}

double run_penalise(const struct run *run, const double *x, double *gradient)
{
    double twice = 0;
    for (uint32_t i = 0; i < run->dimension; i++) {
        twice += run->penalty[i] * x[i] * x[i];
        if (gradient != NULL) {
            gradient[i] += run->penalty[i] * x[i];
        }
    }
    return twice / 2;
}

void member_send_point(const struct run *run, const struct member *member, double *x,
                       N3pc__Request *request)
{
    if (!member->fresh || vector_largest_magnitude(run->dimension, x) > 0) {
        request->point = holding_gather(&member->holding, x, run->scratch);
        request->n_point = member->holding.dimension;
    }
}
