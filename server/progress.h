/* What a run has done so far: all that its outputs and its status page can show. */
#ifndef N3PC_SERVER_PROGRESS_H
#define N3PC_SERVER_PROGRESS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/model/model.h"
#include "common/util/error.h"
#include "common/util/limits.h"

struct description;

enum run_status {
    STATUS_GATHERING, /* waiting for the first clients */
    STATUS_RUNNING,
    STATUS_CONVERGED,
    STATUS_MAX_ROUNDS, /* also where rounding, not the count of rounds, ended the descent */
    STATUS_DIVERGED,
    STATUS_SEPARATED,
    STATUS_CLIENTS_LOST,
    STATUS_INTERRUPTED,
    STATUS_REFUSED, /* the sites' data or guards do not allow the job: there is no result */
};

enum site_state {
    SITE_IDLE,    /* connected, and owes nothing */
    SITE_WORKING, /* owes a reply */
    SITE_LATE,    /* has owed it for longer than --round-timeout */
    SITE_LOST,    /* not connected */
    SITE_REMOVED,
};

struct held_out {
    uint64_t rows; /* 0 where there is no test file */
    double loss;
    double accuracy; /* NAN unless the loss has classes */
};

/* What a secure job knows only of all sites together. */
struct masked_totals {
    uint64_t rows_left_out;
    struct held_out held_out;
};

struct site_progress {
    char name[MAX_NAME_BYTES + 1];
    enum site_state state;
    double since;           /* when it entered that state, in the run's seconds */
    double removal_at;      /* when its grace ends, if it is late or lost */
    uint64_t rows;          /* 0 in a secure job, like the other counts of rows */
    uint64_t rows_left_out; /* for missing values */
    uint64_t bytes_up;
    uint64_t bytes_down;
    uint64_t hessians;
    uint32_t rejoins;
    struct held_out held_out;
};

/* Running totals; all but the first two are means over the sites. */
struct totals {
    double seconds;
    uint32_t exchanges;
    double bytes_up;
    double bytes_down;
    double hessians;
    double paper_bits; /* these two are of server/paper_count.h */
    double row_bytes;
    double monitor_bytes_up; /* not part of bytes_up */
    double monitor_bytes_down;
};

struct round_record {
    uint32_t round;
    double objective;     /* NAN if unknown */
    double gradient_norm; /* NAN if unknown */
    uint32_t participants;
    const char *took_part; /* as ranges of indices into `sites`: "0-3 5" */
    struct totals totals;
};

struct setting {
    const char *name; /* the option's, without dashes */
    const char *value;
};

struct progress {
    enum run_status status;
    bool at_floor;                   /* rounding put --tol out of reach */
    char reason[ERROR_MESSAGE_SIZE]; /* why it ended as it did; empty if it simply converged */

    const struct setting *settings; /* those in force; lambda is a number once it is known */
    size_t setting_count;
    uint32_t clients_expected;
    uint32_t dimension; /* 0 while gathering */
    uint64_t rows;      /* of the sites that are not removed */
    struct masked_totals masked;

    /* In a fixed order once the run has started; removed sites stay, and new ones come last.
     * At the end, those that were chosen and never joined follow as removed. */
    const struct site_progress *sites;
    size_t site_count;

    /* Those made by this process; it only appends. A resumed run does not start at round 0. */
    const struct round_record *records;
    size_t record_count;

    uint32_t round;
    double objective;     /* at the current model; NAN if unknown */
    double gradient_norm; /* likewise; under `auto` an upper bound */
    struct totals totals;

    /* Set at the end, unless the run diverged or has no model that covers its sites. */
    const struct model *model;
    const struct description *description; /* in its place, once a tabulation is complete */
};

/* As summary.json spells them: "converged", "clients_lost"; and "idle", "late". */
const char *run_status_name(enum run_status status);
const char *site_state_name(enum site_state state);

#endif
