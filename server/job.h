/* What the server is asked to fit, and how. */
#ifndef N3PC_SERVER_JOB_H
#define N3PC_SERVER_JOB_H

#include <stdbool.h>
#include <stdint.h>

#include <n3pc.pb-c.h>

#include "common/compress/mechanism.h"
#include "common/loss/loss.h"
#include "common/model/vcov.h"
#include "common/options/options.h"
#include "server/methods/rivals/parameters.h"
#include "server/progress.h"

struct method;

enum step_kind {
    STEP_SHIFT,
    STEP_PROJECT,
    STEP_CUBIC
};

struct step_rule {
    enum step_kind kind;
    double cubic_weight; /* M */
};

/* It borrows its texts from the options. */
struct job {
    struct loss_spec loss;
    double lambda;       /* NAN for 1 / rows */
    const char *formula; /* NULL for LIBSVM data */
    const char *weights; /* "" for none, like the next three */
    const char *subset;
    const char *levels;
    const char *ordered;
    const char *start_path; /* NULL to start from 0 */
    struct vcov vcov;
    double tolerance;
    bool has_tolerance; /* --tol is given; see methods/goal.h for what holds otherwise */
    uint64_t seed;
    uint32_t max_rounds;
    bool intercept;
    bool is_penalised;
    /* Its optimum is the maximum of a likelihood: collinear columns are set aside before, and
     * standard errors and a search for separation follow. */
    bool wants_inference;
    bool monitor;
    bool is_secure;

    bool describes;        /* it fits nothing, and of all the above only is_secure counts */
    const char *variables; /* "" for none, like the next */
    const char *by;

    const char *method_name;
    const struct method *method;
    const struct method *checked_method; /* what METHOD_CHECKED runs */
    struct mechanism hessian;
    struct mechanism model;
    struct step_rule step;
    double gradient_probability;
    double participation; /* 0 for all */
    bool participation_is_fraction;
    bool keeps_estimates; /* for each member, so that sums alone will not do */
    bool learns_hessians; /* by the mechanism `hessian` */
    bool data_basis;
    bool zero_start;
    bool line_search;
    bool has_new_method; /* or a compressor that clients of level 0 do not know */

    /* For the paper's rivals. */
    double parameters[MAX_PARAMETERS];
    struct compressor compressor;
    bool needs_rows;

    struct setting settings[OPTION_COUNT];
    size_t setting_count;
    struct arena storage;
};

/* An option that the chosen method would ignore is an error. */
bool job_from_options(const struct options *options, struct job *job, struct error *error);
void job_free(struct job *job);

/* What the sites are asked before they train. */
N3pc__Question job_question(const struct job *job);

/* The level of the protocol that each site's client must have. */
uint32_t job_level(const struct job *job);

#endif
