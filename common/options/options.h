/* The options of every program, from the command line, the environment and a config file. */
#ifndef N3PC_COMMON_OPTIONS_OPTIONS_H
#define N3PC_COMMON_OPTIONS_OPTIONS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/util/arena.h"
#include "common/util/error.h"
#include "common/util/log.h"

/* Each has a row in table.c. The help lists a group's options in this order. */
enum option_id {
    /* OPTIONS_JOB */
    OPTION_LOSS,
    OPTION_LAMBDA,
    OPTION_INTERCEPT,
    OPTION_FORMULA,
    OPTION_WEIGHTS,
    OPTION_SUBSET,
    OPTION_LEVELS,
    OPTION_ORDERED,
    OPTION_VCOV,
    OPTION_SECURE,
    OPTION_TOL,
    OPTION_MAX_ROUNDS,
    OPTION_SEED,
    OPTION_START,
    OPTION_METHOD,
    OPTION_HESSIAN,
    OPTION_HESSIAN_COMPRESSOR,
    OPTION_HESSIAN_BASIS,
    OPTION_HESSIAN_INIT,
    OPTION_MODEL,
    OPTION_MODEL_COMPRESSOR,
    OPTION_COMPRESSOR,
    OPTION_STEP,
    OPTION_LINE_SEARCH,
    OPTION_GRADIENT_P,
    OPTION_PARTICIPATION,
    OPTION_MONITOR,
    /* Running a federation */
    OPTION_CLIENTS,
    OPTION_OUT,
    OPTION_OVERWRITE,
    OPTION_RESUME,
    OPTION_QUIET,
    OPTION_STATUS,
    OPTION_LISTEN,
    OPTION_SERVE,
    OPTION_KEEP_JOBS,
    OPTION_ROUND_TIMEOUT,
    OPTION_GRACE,
    OPTION_MIN_CLIENTS,
    OPTION_TCP,
    OPTION_KEYS,
    OPTION_INSECURE,
    OPTION_ROLE,
    /* A site */
    OPTION_SERVER,
    OPTION_SERVER_NAME,
    OPTION_NAME,
    OPTION_RETRY_FOR,
    OPTION_PROXY,
    OPTION_ALLOW_ANALYSTS,
    OPTION_REQUIRE_SECURE,
    OPTION_PEERS,
    OPTION_AUDIT,
    OPTION_DATA,
    OPTION_TEST,
    OPTION_COLUMNS,
    OPTION_DECIMAL,
    OPTION_MISSING,
    OPTION_TEXT_COLUMNS,
    OPTION_DATE_COLUMNS,
    OPTION_ENCODING,
    OPTION_KEEP_TOTALS,
    OPTION_ALLOW_COLUMNS,
    OPTION_MIN_ROWS,
    OPTION_MAX_LEVELS,
    OPTION_MIN_LEVEL_ROWS,
    OPTION_MAX_COEFFICIENTS_PER_ROW,
    OPTION_ALLOW_ROWS,
    OPTION_THREADS,
    /* An analyst */
    OPTION_SITES,
    OPTION_JOB,
    OPTION_JSON,
    /* Descriptions */
    OPTION_DESCRIBE,
    OPTION_VARIABLES,
    OPTION_BY,
    /* Predictions */
    OPTION_LINK,
    OPTION_INTERVAL,
    OPTION_COVERAGE,
    /* Generated data */
    OPTION_ALPHA,
    OPTION_BETA,
    OPTION_ROWS,
    OPTION_FEATURES,
    /* Sweeps */
    OPTION_SEEDS,
    OPTION_CASES,
    /* Every program */
    OPTION_CONFIG,
    OPTION_LOG_LEVEL,
    OPTION_LOG_FORMAT,
    OPTION_COUNT
};

/* In rising order of precedence. */
enum option_source {
    FROM_DEFAULT,
    FROM_CONFIG,
    FROM_ENVIRONMENT,
    FROM_COMMAND_LINE
};

struct options {
    const char *values[OPTION_COUNT]; /* NULL: not given, and no fixed default */
    enum option_source sources[OPTION_COUNT];
    const char *origins[OPTION_COUNT];  /* "job.ini:3" or "N3PC_TOL"; NULL for the others */
    const char *replaced[OPTION_COUNT]; /* an earlier, different value from the same source */
    const char *const *operands;
    size_t operand_count;
    bool takes_lists; /* as the command says */
    struct arena storage;
};

/* Every option at its default, for callers that have no command line. */
void options_init(struct options *options);
void options_free(struct options *options);

/* Sets an option as the command line would. The value is copied; a flag's is "on" or "off". */
void option_set(struct options *options, enum option_id id, const char *value);

/* "max-rounds", without the dashes. option_find() gives OPTION_COUNT for an unknown name. */
const char *option_name(enum option_id id);
enum option_id option_find(const char *name);

/* Whether any source set it; its text, which is NULL without a value; whether a flag is on. */
bool option_given(const struct options *options, enum option_id id);
const char *option_text(const struct options *options, enum option_id id);
bool option_flag(const struct options *options, enum option_id id);

/* Errors name the option, where it was set and what it takes; one with no value is "required". */
bool option_required(const struct options *options, enum option_id id, const char **value,
                     struct error *error);
bool option_number(const struct options *options, enum option_id id, double least, double most,
                   double *value, struct error *error);
bool option_count(const struct options *options, enum option_id id, uint64_t least, uint64_t most,
                  uint64_t *value, struct error *error);
bool option_choice(const struct options *options, enum option_id id, const char *const *choices,
                   size_t choice_count, size_t *chosen, struct error *error);

/* Puts the option, its value and where it was set in front of `error`, and returns false. */
bool option_blame(const struct options *options, enum option_id id, struct error *error);

/* The logger on standard error that --log-level and --log-format describe. */
bool options_logger(const struct options *options, struct logger *logger, struct error *error);

#endif
