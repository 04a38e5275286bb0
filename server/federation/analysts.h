/* The analysts who are connected, the job that each is watching, and how they are answered. */
#ifndef N3PC_SERVER_FEDERATION_ANALYSTS_H
#define N3PC_SERVER_FEDERATION_ANALYSTS_H

#include <stddef.h>
#include <stdint.h>

#include "server/engine/links.h"

enum {
    MAX_ANALYST_LINKS = 256
};

struct watcher {
    uint32_t link;
    uint32_t job; /* or 0 */
};

/* Set `links` in a zeroed one. */
struct analysts {
    struct links *links;
    struct watcher all[MAX_ANALYST_LINKS];
    size_t count;
};

/* Lets a link that has just arrived stand by, or refuses it if there are too many. */
void analysts_admit(struct analysts *analysts, uint32_t id);

/* From now on the link hears of this job, and of no other. */
void analysts_watch(struct analysts *analysts, uint32_t id, uint32_t job);

void analysts_answer(struct analysts *analysts, uint32_t id, const N3pc__Answer *answer);

/* To one link, and to all who watch the job. */
void analysts_tell_one(struct analysts *analysts, uint32_t id, const N3pc__JobState *state);
void analysts_tell(struct analysts *analysts, const N3pc__JobState *state);
void analysts_print(struct analysts *analysts, uint32_t job, const char *text);

#endif
