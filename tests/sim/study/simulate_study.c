/* Runs seeded studies on a standing federation, with crashes during their jobs and between them.
 *
 *     simulate_study              the first 200 seeds
 *     simulate_study FIRST COUNT  others
 *     simulate_study SEED         replays one, and prints what happens */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/util/number.h"
#include "tests/sim/study/standing.h"

enum {
    DEFAULT_COUNT = 200
};

struct tally {
    size_t failed;
    size_t during;
    size_t between;
    size_t compared;
    size_t cancelled;
};

/* Each judge returns what is wrong, or NULL. */
static const char *judge_model(const struct study *study, size_t job, const struct ending *run,
                               double lambda)
{
    struct sums sums = {0};
    for (size_t site = 0; site < STUDY_SITES; site++) {
        if (run->sites[site].is_covered != ((study->jobs[job].sites >> site & 1U) != 0)) {
            return "a job did not run at the sites that it asked for";
        }
        if (run->sites[site].is_covered) {
            rows_add_up(&study->data[site], run->x, &sums);
        }
    }
    return run->has_model && sums_gradient_norm(&sums, lambda, run->x) <= 1.000001e-9
               ? NULL
               : "a model is not the pooled optimum of its sites";
}

/* Whatever the server or a site kept of an earlier job would show in the last bits. */
static const char *judge_isolation(const struct study *study, size_t job, const struct ending *run)
{
    const struct study alone = study_of_one_job(study, job);
    const struct ending other = standing_run(&alone, false).jobs[0].run;
    bool is_same = run->rounds == other.rounds;
    for (size_t j = 0; j < FEATURES; j++) {
        is_same &= run->x[j] == other.x[j] && run->std_errors[j] == other.std_errors[j];
    }
    return is_same ? NULL : "a job did not run as it would have alone";
}

static const char *judge_job(const struct study *study, size_t job, const struct job_ending *ending,
                             struct tally *tally)
{
    const enum fate fate = study->jobs[job].fate;
    if (fate == FATE_REFUSED) {
        return strcmp(ending->status, "refused") == 0 && strstr(ending->reason, "site '") != NULL
                   ? NULL
                   : "a job that no site can run was not refused by name";
    }
    if (fate == FATE_LOST) {
        return strcmp(ending->status, "clients_lost") == 0 &&
                       strstr(ending->reason, SITE_NAMES[STUDY_SITES]) != NULL
                   ? NULL
                   : "a job did not fail with the name of the site that never came";
    }
    if (fate == FATE_CANCELLED && strcmp(ending->status, "cancelled") == 0) {
        tally->cancelled++;
        return NULL;
    }
    if (strcmp(ending->status, "converged") != 0) {
        return "a sound job did not converge";
    }
    struct schedule schedule;
    schedule_draw(study->jobs[job].seed, &schedule);
    const char *wrong = judge_model(study, job, &ending->run, schedule.lambda);
    if (wrong != NULL || !ending->was_undisturbed ||
        strstr(schedule.method, "participation") != NULL) {
        return wrong;
    }
    tally->compared++;
    return judge_isolation(study, job, &ending->run);
}

static void try_seed(uint64_t seed, bool trace, struct tally *tally)
{
    struct study study;
    study_draw(seed, &study);
    const struct study_ending ending = standing_run(&study, trace);
    const char *wrong = ending.wrong;
    for (size_t job = 0; wrong == NULL && job < study.job_count; job++) {
        wrong = judge_job(&study, job, &ending.jobs[job], tally);
    }
    if (wrong != NULL || trace) {
        printf("seed %llu: %s\n", (unsigned long long)seed, wrong != NULL ? wrong : "as it should");
    }
    tally->failed += wrong != NULL;
    tally->during += ending.crashes_during_jobs;
    tally->between += ending.crashes_between_jobs;
}

int main(int argc, char **argv)
{
    uint64_t first = 0;
    uint64_t count = argc == 2 ? 1 : DEFAULT_COUNT;
    if (argc > 3 || (argc > 1 && !number_parse_count(argv[1], &first)) ||
        (argc > 2 && !number_parse_count(argv[2], &count))) {
        fputs("usage: simulate_study [SEED | FIRST COUNT]\n", stderr);
        return EXIT_BAD_INPUT;
    }
    struct tally tally = {0};
    for (uint64_t seed = first; seed - first < count; seed++) {
        try_seed(seed, argc == 2, &tally);
    }
    printf("%llu studies, with %zu crashes during jobs and %zu between them: %zu jobs were "
           "cancelled, %zu were compared with a run alone, and %zu studies went wrong\n",
           (unsigned long long)count, tally.during, tally.between, tally.cancelled, tally.compared,
           tally.failed);
    const bool tried_all =
        tally.during > 0 && tally.between > 0 && tally.cancelled > 0 && tally.compared > 0;
    return tally.failed == 0 && (tried_all || count < DEFAULT_COUNT) ? EXIT_SUCCESS : EXIT_FAILURE;
}
