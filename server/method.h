/* A method, or a stage before or after one: what to ask in each exchange, and what to make of it.
 *
 * The coordinator calls begin(), and then advance() after each exchange. Each call either asks for
 * the next exchange, as a rule through server/sums, or ends the stage.
 *
 * A method never sees a fault. Whenever the members change, one forgets its state or a reply is
 * rejected, the exchange is dropped without advance(), and begin() starts again from run.x. Every
 * member that is not fresh then has had each of its replies absorbed exactly once, so what it has
 * taught the server still holds. */
#ifndef N3PC_SERVER_METHOD_H
#define N3PC_SERVER_METHOD_H

#include <stdbool.h>

#include "server/run.h"

struct method {
    /* For a stage before or after the method proper: whether this run needs it. */
    bool (*applies)(const struct run *run);

    /* The state lasts as long as the dimension does; the number of seats may grow meanwhile. */
    void *(*create)(const struct run *run);
    void (*destroy)(void *state);

    /* Its exchange must ask everyone. A member's point z is 0 if it is fresh, and else unknown. */
    void (*begin)(void *state, struct run *run);

    /* Between two exchanges the members may have been probed at another point, for --monitor. */
    void (*advance)(void *state, struct run *run);

    bool judges_precisely; /* so --monitor needs Request.precise to confirm its last word */
};

extern const struct method METHOD_AUTO;
extern const struct method METHOD_AUTO_NEWTON; /* what that runs where whole Hessians are cheap */
extern const struct method METHOD_NEWTON;
extern const struct method METHOD_3PC;
extern const struct method METHOD_3PC_BC;
extern const struct method METHOD_3PC_BC_PP;
extern const struct method METHOD_LBFGS;

/* Runs job.checked_method, and sees to it that no choice of units fools it into converging. */
extern const struct method METHOD_CHECKED;

/* First in a secure job, while there is no schema. It leaves each member's profile to agree on. */
extern const struct method STAGE_ROSTER;

/* The whole of a job that describes. It converges by setting run.description. */
extern const struct method METHOD_TABULATE;

/* Before the method. It may set columns of run.schema aside as its last act. */
extern const struct method STAGE_SURVEY;

/* After the method, unless that diverged; run.status is the method's verdict, and the stage may
 * overrule it. It leaves every member's point and estimate alone. */
extern const struct method STAGE_INFERENCE;

#endif
