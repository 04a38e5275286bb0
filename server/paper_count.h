/* Traffic as the paper counts it: 32 bits for each number that a method needs, and nothing for
 * positions, losses, framing or set-up. docs/paper.md has the rules. */
#ifndef N3PC_SERVER_PAPER_COUNT_H
#define N3PC_SERVER_PAPER_COUNT_H

#include <n3pc.pb-c.h>

#include "server/run.h"

struct paper_count {
    double bits;
    double row_bytes; /* the real bytes of the rows that NL1 was sent */
};

struct paper_count paper_count_request(const N3pc__Request *request);

/* For a reply that has been absorbed, while the member still says whether it was fresh. */
struct paper_count paper_count_reply(const struct run *run, const struct member *member,
                                     const N3pc__Reply *reply);

#endif
