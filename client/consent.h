/* Whether a site takes a job on: its operator's conditions, its data, and its record of the answer.
 */
#ifndef N3PC_CLIENT_CONSENT_H
#define N3PC_CLIENT_CONSENT_H

#include <stdbool.h>

#include <n3pc.pb-c.h>

#include "client/audit.h"
#include "client/secure/masker.h"
#include "client/site/source.h"
#include "common/data/names.h"
#include "common/wire/event.h"

/* It borrows all of them. A zeroed one sets no conditions. */
struct conditions {
    struct trust *trust;   /* may be NULL */
    struct names analysts; /* the only ones whose jobs it takes; none for anyone's */
    bool allows_rows;
    struct audit *audit; /* may be NULL */
    struct site_source
        *source; /* if not NULL, a file that has changed is read again for a new job */
};

struct proposal {
    const char *site_name;
    const N3pc__Assignment *assignment; /* NULL from a server that has one job only */
    const N3pc__Question *question;
    bool wants_rows;
    bool is_new; /* not just the job in hand on a new link; then nothing may still use the rows */
};

/* Gives the site's profile, or the reason to refuse. Either way the audit has the job first, or
 * else the job is refused. `*site` changes when its file is read again, and is NULL if that failed.
 * Log lines go to the outbox.
 *
 * A secure job gets no profile yet. Even a refusal can tell of the rows, so they are not looked at
 * before the roster has passed. */
bool consent_give(const struct conditions *conditions, const struct proposal *proposal,
                  struct site **site, struct outbox *outbox, const N3pc__Profile **profile,
                  struct site_error *refusal);

/* The rest of that for a secure job, at each roster. The profile goes to the masker. */
bool consent_to_roster(const struct conditions *conditions, struct masker *masker,
                       const N3pc__Roster *roster, struct site *site, struct arena *scratch,
                       struct outbox *outbox, struct site_error *refusal);

/* For a job that asks for the rows themselves, and again for each request that would send some. */
bool consent_to_rows(const struct conditions *conditions, struct site_error *refusal);

/* Records bytes that are about to leave for the job in hand. On failure they must not. */
bool consent_to_send(const struct conditions *conditions, size_t bytes, struct site_error *refusal);

#endif
