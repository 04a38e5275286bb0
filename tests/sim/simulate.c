/* Runs seeded schedules of faults against the real engines, and judges how each run ends.
 *
 *     simulate              the first 1,000 seeds
 *     simulate FIRST COUNT  others
 *     simulate SEED         replays one, and prints what happens */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/util/number.h"
#include "tests/sim/world.h"

enum {
    DEFAULT_COUNT = 1000,
    REPLAY_EVERY = 25
};

/* Each judge returns what is wrong, or NULL. */
static const char *judge_std_errors(const struct sums *sums, const struct ending *ending)
{
    double expected[FEATURES];
    sums_std_errors(*sums, expected);
    for (size_t j = 0; j < FEATURES; j++) {
        if (!(fabs(ending->std_errors[j] - expected[j]) <= 1e-9 * expected[j])) {
            return "the standard errors are not those of the members that it names";
        }
    }
    return NULL;
}

/* Bit i of `versions` chooses site i's rows. Only their total count is known under masks. */
static const char *judge_optimum(const struct schedule *schedule, const struct ending *ending,
                                 unsigned versions)
{
    struct sums sums = {0};
    uint64_t rows = 0;
    for (size_t i = 0; i < MOST_SITES; i++) {
        const struct rows *own = &schedule->data[i][(versions >> i) & 1U];
        const struct site_ending *site = &ending->sites[i];
        if (site->is_covered) {
            rows_add_up(own, ending->x, &sums);
            rows += schedule->is_secure || own->count == site->rows ? own->count : 0;
        }
    }
    if (!ending->has_model || rows != ending->rows ||
        !(sums_gradient_norm(&sums, schedule->lambda, ending->x) <= 1.000001e-9)) {
        return "the model is not the pooled optimum of the members that it names";
    }
    return schedule->lambda == 0 ? judge_std_errors(&sums, ending) : NULL;
}

static const char *judge_model(const struct schedule *schedule, const struct ending *ending)
{
    size_t count = 0;
    for (size_t i = 0; i < MOST_SITES; i++) {
        const struct site_ending *site = &ending->sites[i];
        count += site->is_covered;
        if (site->is_covered && !site->heard_converged && schedule_loses_nothing(schedule)) {
            return "a member was never told that the run converged";
        }
        if (!site->is_covered && site->heard_converged) {
            return "a site that the model does not cover was told that the run converged";
        }
    }
    if (count < (schedule->min_clients > 0 ? schedule->min_clients : schedule->founders)) {
        return "the model covers too few sites";
    }
    for (unsigned versions = 1; versions < 1U << MOST_SITES; versions++) {
        if (judge_optimum(schedule, ending, versions) == NULL) {
            return NULL;
        }
    }
    return judge_optimum(schedule, ending, 0);
}

static const char *judge_loss(const struct schedule *schedule, const struct ending *ending)
{
    size_t alive = 0;
    bool names_a_lost_site = false;
    for (size_t i = 0; i < MOST_SITES; i++) {
        const struct site_ending *site = &ending->sites[i];
        alive += site->is_covered && !site->is_gone;
        names_a_lost_site |= site->is_gone && strstr(ending->reason, SITE_NAMES[i]) != NULL;
    }
    if (schedule->min_clients > 0 && alive >= schedule->min_clients) {
        return "it gave up although enough sites were left";
    }
    return names_a_lost_site ? NULL : "it gave up without naming a site that was gone";
}

static bool is_same_run(const struct ending *a, const struct ending *b)
{
    bool same = a->status == b->status && a->rounds == b->rounds;
    for (size_t j = 0; j < FEATURES; j++) {
        same &= a->x[j] == b->x[j];
    }
    return same;
}

static const char *judge_repetition(const struct schedule *schedule, const struct ending *ending)
{
    struct schedule again = *schedule;
    if (schedule_loses_nothing(schedule)) {
        again.fault_count = 0;
    } else if (schedule->seed % REPLAY_EVERY != 0) {
        return NULL;
    }
    const struct ending other = world_run(&again, false);
    if (is_same_run(ending, &other)) {
        return NULL;
    }
    return again.fault_count == 0 ? "an update was lost or applied twice" : "it does not replay";
}

static const char *judge(const struct schedule *schedule, const struct ending *ending)
{
    for (size_t i = 0; i < MOST_SITES; i++) {
        if (ending->sites[i].was_refused) {
            return "an honest site was refused";
        }
        if (ending->sites[i].was_removed && !ending->sites[i].is_gone) {
            return "a site was removed within its grace";
        }
    }
    if (ending->status != STATUS_CONVERGED && ending->status != STATUS_CLIENTS_LOST) {
        return ending->status == STATUS_GATHERING ? "it never ended" : "it ended in another way";
    }
    /* Two masks may start alike by chance, but not twice: each run draws new keys. */
    if (ending->reused_a_mask && world_run(schedule, false).reused_a_mask) {
        return "a mask covered two different messages";
    }
    if (ending->lost_its_model) {
        return "it did not resume from the saved model";
    }
    if (ending->skipped_a_round) {
        return "a round was recorded twice, or not at all";
    }
    const char *fault = ending->status == STATUS_CONVERGED ? judge_model(schedule, ending)
                                                           : judge_loss(schedule, ending);
    return fault != NULL ? fault : judge_repetition(schedule, ending);
}

struct tally {
    size_t failed;
    size_t faults;
    size_t lost;
    size_t reduced;
    size_t rounds_past_a_late_site;
};

static void try_seed(uint64_t seed, bool trace, struct tally *tally)
{
    struct schedule schedule;
    schedule_draw(seed, &schedule);
    const struct ending ending = world_run(&schedule, trace);
    const char *verdict = judge(&schedule, &ending);
    if (verdict != NULL || trace) {
        printf("seed %llu (%s, lambda %g; %u sites, at least %u): %s after %u rounds %s: %s\n",
               (unsigned long long)seed, schedule.method, schedule.lambda, schedule.founders,
               schedule.min_clients, run_status_name(ending.status), ending.rounds, ending.reason,
               verdict != NULL ? verdict : "as it should");
    }
    bool has_removal = false;
    for (size_t i = 0; i < MOST_SITES; i++) {
        has_removal |= ending.sites[i].was_removed;
    }
    tally->failed += verdict != NULL;
    tally->faults += ending.faults_struck;
    tally->rounds_past_a_late_site += ending.rounds_past_a_late_site;
    tally->lost += ending.status == STATUS_CLIENTS_LOST;
    tally->reduced += ending.status == STATUS_CONVERGED && has_removal;
}

int main(int argc, char **argv)
{
    uint64_t first = 0;
    uint64_t count = argc == 2 ? 1 : DEFAULT_COUNT;
    if (argc > 3 || (argc > 1 && !number_parse_count(argv[1], &first)) ||
        (argc > 2 && !number_parse_count(argv[2], &count))) {
        fputs("usage: simulate [SEED | FIRST COUNT]\n", stderr);
        return EXIT_BAD_INPUT;
    }
    struct tally tally = {0};
    for (uint64_t seed = first; seed - first < count; seed++) {
        try_seed(seed, argc == 2, &tally);
    }
    printf("%llu schedules, in which %zu faults struck: %zu converged after a removal, "
           "%zu lost too many, and %zu went wrong\n",
           (unsigned long long)count, tally.faults, tally.reduced, tally.lost, tally.failed);
    if (count >= DEFAULT_COUNT && tally.rounds_past_a_late_site == 0) {
        puts("but sampling never went on without a late site");
        return EXIT_FAILURE;
    }
    return tally.failed == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
