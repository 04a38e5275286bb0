#include "server/run.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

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
    run->report = (struct round_report){true, run->round, objective,
                                        gradient_norm * run->gradient_growth, run->report.x};
    headway_note(&run->headway, run->round, objective, gradient_norm);
    if (run->job->monitor) {
        vector_copy(run->dimension, run->x, run->report.x);
    }
}

static const char *other_way(const struct job *job)
{
    return strcmp(job->method_name, "auto") != 0
               ? "try --method auto"
               : "look for extreme values in the data, leave terms out, or "
                 "give a larger --lambda";
}

void run_stop_stalled(struct run *run)
{
    run_stop(run, STATUS_MAX_ROUNDS,
             "the descent has stalled at a gradient norm of %.3g, and more rounds would not help; "
             "%s%s",
             run->report.gradient_norm, run->job->has_tolerance ? "raise --tol, or " : "",
             other_way(run->job));
}

static void stop_out_of_rounds(struct run *run)
{
    if (!headway_is_promising(&run->headway, run->round, run->gradient_norm)) {
        run_stop(run, STATUS_MAX_ROUNDS,
                 "after %u round%s the gradient norm is %.3g, and the descent has all but stalled; "
                 "%s",
                 run->round, plural(run->round), run->report.gradient_norm, other_way(run->job));
        return;
    }
    char goal[ERROR_MESSAGE_SIZE] = "and the model is not yet at the optimum";
    if (run->job->has_tolerance || run->gradient_norm > run_wanted_norm(run)) {
        snprintf(goal, sizeof goal, "and --tol is %s", number_format(run->job->tolerance).text);
    }
    run_stop(run, STATUS_MAX_ROUNDS,
             "after %u round%s the gradient norm is %.3g, %s; raise --max-rounds and add --resume "
             "to go on",
             run->round, plural(run->round), run->report.gradient_norm, goal);
}

/* No valid model has so low a loss, which may now fall for ever. The inference explains it. */
static bool is_past_bounds(const struct run *run)
{
    const struct loss_spec *loss = &run->job->loss;
    return loss->variant->bounded && loss->family->never_negative && run->objective < 0;
}

bool run_conclude(struct run *run, double objective, double gradient_norm, bool converged)
{
    run_report(run, objective, gradient_norm);
    if (converged) {
        run_stop(run, STATUS_CONVERGED, "%s", "");
    } else if (run->round >= run->job->max_rounds) {
        stop_out_of_rounds(run);
    } else if (isfinite(objective) &&
               (headway_has_ended(&run->headway, run->round, run->job->tolerance) ||
                is_past_bounds(run))) {
        run_stop_stalled(run);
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
