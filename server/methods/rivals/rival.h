/* The five methods that the paper compares itself with; docs/rivals.md defines them. */
#ifndef N3PC_SERVER_METHODS_RIVALS_RIVAL_H
#define N3PC_SERVER_METHODS_RIVALS_RIVAL_H

#include <stdbool.h>

#include "common/options/options.h"
#include "server/method.h"
#include "server/methods/rivals/parameters.h"

struct rival {
    struct method method;
    struct parameter parameters[MAX_PARAMETERS]; /* their values go to job.parameters */
    const char *compressor;                      /* the default of --compressor, if it takes one */
    bool needs_rows;
    bool shortens_steps; /* whatever --line-search says */

    /* Refuses a job that it cannot run. May be NULL. */
    bool (*check)(const struct job *job, struct error *error);
};

extern const struct rival RIVAL_GIANT;
extern const struct rival RIVAL_DINGO;
extern const struct rival RIVAL_FIB_IOS;
extern const struct rival RIVAL_NL1;
extern const struct rival RIVAL_ADIANA;

/* Adds the parameters and the compressor to a job whose loss and penalty have been read. */
bool rival_read_options(const struct rival *rival, const char *name, const struct options *options,
                        struct job *job, struct error *error);

#endif
