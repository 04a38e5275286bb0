/* A method: what to ask the members in each wave, and what to make of their replies.
 *
 * The coordinator calls begin(), and then for each wave compose() and absorb() for each member
 * asked, in a fixed order, and advance(). A method never sees a fault. Whenever the members
 * change, one forgets its state or absorb() fails, the wave is dropped without advance(), and
 * begin() starts again from run.x. Every member that is not fresh then has had each of its
 * replies absorbed exactly once, so what it has taught the server still holds. */
#ifndef N3PC_SERVER_METHOD_H
#define N3PC_SERVER_METHOD_H

#include <stdbool.h>

#include <n3pc.pb-c.h>

#include "common/util/error.h"
#include "server/run.h"

struct method {
    /* For a stage before or after the method proper: whether this run needs it. */
    bool (*applies)(const struct run *run);

    /* The state lasts as long as the dimension does; the number of seats may grow meanwhile. */
    void *(*create)(const struct run *run);
    void (*destroy)(void *state);

    /* Its wave must ask everyone. A member's point z is 0 if it is fresh, and else unknown. */
    void (*begin)(void *state, struct run *run);

    /* The sequence and, for a fresh member, the job are filled in already. */
    void (*compose)(void *state, struct run *run, const struct member *member,
                    N3pc__Request *request);

    /* The reply's numbers are finite, but nothing else in it is checked yet. */
    bool (*absorb)(void *state, struct run *run, const struct member *member,
                   const N3pc__Reply *reply, struct error *error);

    /* Between two waves the members may have been probed at another point, for --monitor. */
    void (*advance)(void *state, struct run *run);

    bool entropy_coded;    /* its requests gain nothing from zstd */
    bool judges_precisely; /* so --monitor needs Request.precise to confirm its last word */
};

extern const struct method METHOD_AUTO;
extern const struct method METHOD_NEWTON;
extern const struct method METHOD_3PC;
extern const struct method METHOD_3PC_BC;
extern const struct method METHOD_3PC_BC_PP;
extern const struct method METHOD_LBFGS;

/* Runs job.checked_method, and sees to it that no choice of units fools it into converging. */
extern const struct method METHOD_CHECKED;

/* Before the method. It may set columns of run.schema aside as its last act. */
extern const struct method STAGE_SURVEY;

/* After the method, unless that diverged; run.status is the method's verdict, and the stage may
 * overrule it. It leaves every member's point and estimate alone. */
extern const struct method STAGE_INFERENCE;

#endif
