#include "server/progress.h"

const char *run_status_name(enum run_status status)
{
    static const char *const NAMES[] = {
        [STATUS_GATHERING] = "gathering",       [STATUS_RUNNING] = "running",
        [STATUS_CONVERGED] = "converged",       [STATUS_MAX_ROUNDS] = "max_rounds",
        [STATUS_DIVERGED] = "diverged",         [STATUS_SEPARATED] = "separated",
        [STATUS_CLIENTS_LOST] = "clients_lost", [STATUS_INTERRUPTED] = "interrupted",
        [STATUS_REFUSED] = "refused",
    };
    return NAMES[status];
}

const char *site_state_name(enum site_state state)
{
    static const char *const NAMES[] = {
        [SITE_IDLE] = "idle", [SITE_WORKING] = "working", [SITE_LATE] = "late",
        [SITE_LOST] = "lost", [SITE_REMOVED] = "removed",
    };
    return NAMES[state];
}
