/* Whether a site takes a job on: its operator's conditions, its data, and its record of the answer.
 */
#ifndef N3PC_CLIENT_CONSENT_H
#define N3PC_CLIENT_CONSENT_H

#include <stdbool.h>

#include <n3pc.pb-c.h>

#include "client/audit.h"
#include "client/secure/trust.h"
#include "client/site/source.h"
#include "common/data/names.h"
#include "common/wire/event.h"

/* It borrows all of them. A zeroed one sets no conditions. */
struct conditions {
    struct trust *trust;   /* may be NULL */
    struct names analysts; /* the only ones whose jobs it takes; none for anyone's */
    struct audit *audit;   /* may be NULL */
    struct site_source
        *source; /* if not NULL, a file that has changed is read again for a new job */
};

struct proposal {
    const char *site_name;
    const N3pc__Assignment *assignment; /* NULL from a server that has one job only */
    const N3pc__Question *question;
    bool is_new; /* not just the job in hand on a new link; then nothing may still use the rows */
};

/* Returns the profile to send, or NULL with the reason to refuse. Either way the audit has the job
 * first, or else the job is refused. `*site` changes when its file is read again, and is NULL if
 * that failed. Log lines go to the outbox. */
const N3pc__Profile *consent_give(const struct conditions *conditions,
                                  const struct proposal *proposal, struct site **site,
                                  struct outbox *outbox, struct site_error *refusal);

/* Records the site's answer to a roster, before it is sent: the `rows` that it uses, or with
 * `agrees` false the reason in `refusal`. False if the site must refuse, for that or for the audit.
 */
bool consent_to_roster(const struct conditions *conditions, const N3pc__Roster *roster, bool agrees,
                       uint64_t rows, struct site_error *refusal);

/* Records bytes that are about to leave for the job in hand. On failure they must not. */
bool consent_to_send(const struct conditions *conditions, size_t bytes, struct site_error *refusal);

#endif
