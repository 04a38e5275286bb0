#include "tests/sim/schedule.h"

#include <math.h>
#include <string.h>

#include "common/util/limits.h"
#include "common/util/number.h"

static const char *const METHODS[] = {
    "method auto",
    "method auto participation 0.5",
    "method 3pc",
    "method 3pc hessian clag:zeta=2 hessian-compressor rank:1 step project line-search on",
    "method 3pc hessian 3pcv2 hessian-compressor rand:2d,top:2d hessian-init zero step cubic:m=1",
    "method 3pc hessian ef21 hessian-compressor threshold:0.5 hessian-basis data",
    "method 3pc-bc gradient-p 0.75",
    "method 3pc-bc model 3pcv5:p=0.5 hessian adaptive-top",
    "method 3pc-bc-pp participation 0.5 gradient-p 0.75",
    "method 3pc-bc-pp participation 1 hessian 3pcv4 hessian-basis data",
    "method newton",
    "method lbfgs",
    "method giant",
    "method dingo",
    "method fib-ios",
    "method nl1 compressor rand:0.5d line-search on",
    "method adiana:mu=0.005 compressor natural",
    "method auto secure on",
    "method newton secure on",
    "method lbfgs secure on",
};

const char *fault_name(enum fault_kind kind)
{
    static const char *const NAMES[FAULT_KINDS] = {
        [FAULT_CUT] = "cut",
        [FAULT_FREEZE] = "freeze",
        [FAULT_CRASH] = "crash",
        [FAULT_NEW_DATA] = "new data",
        [FAULT_DEATH] = "death",
        [FAULT_HANG] = "hang",
        [FAULT_JOIN] = "join",
        [FAULT_SERVER_CRASH] = "server crash",
        [FAULT_SERVER_STOP] = "server stop",
    };
    return NAMES[kind];
}

static void draw_faults(struct schedule *schedule, struct random *random)
{
    /* A quarter of the schedules have only the faults that must leave no trace. */
    const uint32_t kinds = random_coin(random, 0.25) ? FAULT_CRASH : FAULT_KINDS;
    double time = 0;
    schedule->fault_count = 1 + random_below(random, MOST_FAULTS);
    for (size_t i = 0; i < schedule->fault_count; i++) {
        /* Within a few round trips of the fault before, or of the recovery from it. */
        const bool after_recovery = i > 0 && random_coin(random, 0.5);
        time += (after_recovery ? schedule->faults[i - 1].duration : 0) +
                12 * schedule->latency * random_uniform(random);
        struct fault *fault = &schedule->faults[i];
        fault->kind = (enum fault_kind)random_below(random, kinds);
        fault->time = time;
        fault->duration = SIM_LONGEST_OUTAGE * pow(random_uniform(random), 3);
        fault->site = random_below(random, schedule->founders);
    }
}

/* Most sites lack the second feature, which the survey may so set aside, and many lack the last,
 * on which the dimension depends. Both therefore change as sites come and go. */
static void draw_site(bool twinned, struct random *random, struct rows versions[2])
{
    const uint32_t least = twinned ? LEAST_TWINNED_ROWS : 2;
    struct rows_shape shape = {.count = least + random_below(random, MOST_ROWS - least),
                               .twinned = twinned};
    for (size_t version = 0; version < 2; version++, shape.count++) {
        shape.lacks[1] = random_coin(random, 0.7);
        shape.lacks[FEATURES - 1] = random_coin(random, 0.5);
        versions[version] = rows_draw(&shape, random);
    }
}

void schedule_draw(uint64_t seed, struct schedule *schedule)
{
    struct random random = random_stream(seed, 0);
    *schedule = (struct schedule){.seed = seed, .method = METHODS[seed % COUNT_OF(METHODS)]};
    schedule->monitor = random_coin(&random, 0.15);
    schedule->lambda = random_coin(&random, 0.35) ? 0 : 0.05;
    schedule->founders = 2 + random_below(&random, MOST_SITES - 2);
    schedule->min_clients = random_below(&random, schedule->founders + 1);
    schedule->is_secure = strstr(schedule->method, "secure") != NULL;
    if (schedule->is_secure) {
        schedule->founders += schedule->founders < FEWEST_SECURE_SITES;
        schedule->min_clients *= schedule->min_clients >= FEWEST_SECURE_SITES;
    }
    schedule->latency = 0.002 * pow(100, random_uniform(&random));
    for (size_t site = 0; site < MOST_SITES; site++) {
        draw_site(schedule->lambda == 0, &random, schedule->data[site]);
    }
    draw_faults(schedule, &random);
}

void schedule_options(const struct schedule *schedule, struct options *options)
{
    options_init(options);
    char *rest = NULL;
    char *words = arena_copy_text(&options->storage, schedule->method);
    for (const char *name = strtok_r(words, " ", &rest); name != NULL;
         name = strtok_r(NULL, " ", &rest)) {
        option_set(options, option_find(name), strtok_r(NULL, " ", &rest));
    }
    option_set(options, OPTION_LAMBDA, number_format(schedule->lambda).text);
    option_set(options, OPTION_SEED, number_format((double)(schedule->seed % 1000)).text);
    option_set(options, OPTION_MAX_ROUNDS, "20000");
    option_set(options, OPTION_MONITOR, schedule->monitor ? "on" : "off");
    option_set(options, OPTION_ROUND_TIMEOUT, number_format(SIM_ROUND_TIMEOUT).text);
    option_set(options, OPTION_GRACE, number_format(SIM_GRACE).text);
    if (schedule->min_clients > 0) {
        option_set(options, OPTION_MIN_CLIENTS, number_format(schedule->min_clients).text);
    }
}

bool schedule_loses_nothing(const struct schedule *schedule)
{
    for (size_t i = 0; i < schedule->fault_count; i++) {
        if (schedule->faults[i].kind >= FAULT_CRASH) {
            return false;
        }
    }
    return strstr(schedule->method, "participation") == NULL;
}
