#include "tests/sim/study/study.h"

#include <math.h>

#include "common/wire/codec.h"
#include "server/federation/submission.h"
#include "tests/sim/ending.h"

static const unsigned ALL_SITES = (1U << STUDY_SITES) - 1;

static struct study_job draw_job(double span, double latency, struct random *random)
{
    struct study_job job = {.seed = random_below(random, 1000000)};
    job.fate =
        random_coin(random, 0.65) ? FATE_CONVERGES : 1 + random_below(random, FATE_CANCELLED);
    struct schedule schedule;
    schedule_draw(job.seed, &schedule);
    job.sites = schedule.is_secure || random_coin(random, 0.5)
                    ? ALL_SITES
                    : 1 + random_below(random, ALL_SITES);
    job.submitted_at = span * random_uniform(random);
    job.cancelled_after = 30 * latency * random_uniform(random);
    return job;
}

static struct fault draw_fault(double span, struct random *random)
{
    static const enum fault_kind KINDS[] = {FAULT_CUT, FAULT_CUT, FAULT_CRASH, FAULT_SERVER_CRASH,
                                            FAULT_SERVER_STOP};
    struct fault fault = {.kind = KINDS[random_below(random, COUNT_OF(KINDS))]};
    fault.time = 1.5 * span * random_uniform(random);
    fault.duration = SIM_LONGEST_OUTAGE * pow(random_uniform(random), 3);
    fault.site = random_below(random, STUDY_SITES + (fault.kind == FAULT_CUT ? STUDY_JOBS : 0));
    return fault;
}

void study_draw(uint64_t seed, struct study *study)
{
    struct random random = random_stream(seed, 2);
    *study = (struct study){.seed = seed, .job_count = STUDY_JOBS, .risk = 0.1};
    study->latency = 0.002 * pow(50, random_uniform(&random));
    for (size_t site = 0; site < STUDY_SITES; site++) {
        struct rows_shape shape = {.count = MOST_ROWS - random_below(&random, 30), .twinned = true};
        shape.lacks[FEATURES - 1] = random_coin(&random, 0.5);
        study->data[site] = rows_draw(&shape, &random);
    }
    /* Short enough that some jobs queue, and long enough that some find the server idle. */
    const double span = 400 * study->latency;
    for (size_t job = 0; job < STUDY_JOBS; job++) {
        study->jobs[job] = draw_job(span, study->latency, &random);
    }
    study->fault_count = random_below(&random, STUDY_FAULTS + 1);
    for (size_t i = 0; i < study->fault_count; i++) {
        study->faults[i] = draw_fault(span, &random);
    }
}

struct study study_of_one_job(const struct study *study, size_t job)
{
    struct study alone = *study;
    alone.jobs[0] = study->jobs[job];
    alone.jobs[0].fate = FATE_CONVERGES;
    alone.job_count = 1;
    alone.fault_count = 0;
    alone.risk = 0;
    return alone;
}

static void name_sites(const struct study_job *job, N3pc__Submission *submission, char **names)
{
    submission->sites = names;
    for (size_t site = 0; site < STUDY_SITES; site++) {
        if ((job->sites >> site & 1U) != 0) {
            names[submission->n_sites++] = (char *)SITE_NAMES[site];
        }
    }
    if (job->fate == FATE_LOST) {
        names[submission->n_sites++] = (char *)SITE_NAMES[STUDY_SITES];
    }
}

N3pc__Submission *study_submission(const struct study *study, size_t job, struct arena *arena)
{
    const struct study_job *wanted = &study->jobs[job];
    struct schedule schedule;
    struct options options;
    schedule_draw(wanted->seed, &schedule);
    schedule_options(&schedule, &options);
    option_set(&options, OPTION_TOL, "1e-9");
    if (wanted->fate == FATE_REFUSED) {
        option_set(&options, OPTION_FORMULA, "y ~ x");
    }
    char *names[MOST_SITES];
    N3pc__Submission submission = N3PC__SUBMISSION__INIT;
    submission.token = job + 1;
    submission.options = submission_settings(&options, arena, &submission.n_options);
    if (wanted->sites == ALL_SITES && wanted->fate != FATE_LOST) {
        submission.clients = STUDY_SITES;
    } else {
        name_sites(wanted, &submission, names);
    }
    N3pc__Submission *copy = message_copy(&submission.base, arena);
    options_free(&options);
    return copy;
}
