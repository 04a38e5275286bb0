/* From a link that stands by to a seat: the welcome, the profile, and who may sit where.
 *
 * A name's seat may be held by a link that is dead without our knowing it yet. A different
 * process that asks for it therefore contends: it gets the seat if that link closes, and is
 * refused if that link shows life. */
#ifndef N3PC_SERVER_ENGINE_ADMISSION_H
#define N3PC_SERVER_ENGINE_ADMISSION_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "server/engine/seats.h"
#include "server/engine/stages.h"

struct contender;

struct admission {
    struct seats *seats;
    const struct stages *stages;
    struct contender *contenders; /* oldest first */
    size_t contender_count;
    size_t contender_capacity;
};

/* Both must outlive it. */
struct admission admission_make(struct seats *seats, const struct stages *stages);
void admission_free(struct admission *admission);

/* Asks the link the job's question. Links with no seat are bounded in number, so an older one may
 * be closed to make way. */
void admission_welcome(struct admission *admission, uint32_t id);

/* The link is seated, contends, or is refused with the reason. */
void admission_take_profile(struct admission *admission, uint32_t id, const N3pc__Profile *profile);

/* A seated link has shown life, so those that contend for its seat are refused. */
void admission_note_life(struct admission *admission, uint32_t id);

/* Gives contenders the seats that have lost their links. Returns whether there were any. */
bool admission_fill_vacancies(struct admission *admission);

/* For each tick: refuses the links whose profile is overdue. */
void admission_check_time(struct admission *admission);

#endif
