/* Runs that are compared: those of a sweep, or several that were made one by one. */
#ifndef N3PC_SERVER_REPORT_STUDY_H
#define N3PC_SERVER_REPORT_STUDY_H

#include <stdbool.h>
#include <stddef.h>

#include "common/options/options.h"
#include "common/util/buffer.h"
#include "server/progress.h"

enum {
    MAX_SWEEP_RUNS = 10000
};

struct option_set {
    bool has[OPTION_COUNT];
};

struct trial {
    const char *name;                   /* its folder, or its case in a sweep, which may be "" */
    const char *settings[OPTION_COUNT]; /* "" where one is not in force */
    struct progress progress;           /* its own list of settings is not used */
};

/* Everything that it points to is in an arena. */
struct study {
    const char *data; /* a sweep's files and sites, in words; NULL for single runs */
    struct option_set varied;
    struct trial *trials;
    size_t count;
};

/* The trial borrows the name, and all that `progress` points to. */
struct trial trial_of(const char *name, const struct progress *progress);

/* Bytes per site to converge, or INFINITY. */
double trial_cost(const struct trial *trial);

/* Appends the chosen settings to a list: "cbag:p=0.5, top:1d, step=project". */
void trial_list_settings(struct buffer *list, const struct trial *trial,
                         const struct option_set *chosen);

/* The options that decide where the optimum is. */
struct option_set problem_options(void);

/* Whether each of those options has the same setting in both. */
bool trials_agree(const struct trial *a, const struct trial *b, const struct option_set *on);

#endif
