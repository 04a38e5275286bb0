/* A site's own record of its jobs: a line of JSON for each, which is on the disk before anything is
 * sent for the job. The line's last fields have a fixed width, and are kept up to date in place. In
 * a file that can only be appended to, the line is repeated with its final figures instead.
 *
 * Every function takes a NULL audit, and then does nothing and succeeds. */
#ifndef N3PC_CLIENT_AUDIT_H
#define N3PC_CLIENT_AUDIT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <n3pc.pb-c.h>

#include "common/util/error.h"

struct audit;

struct audit_entry {
    const N3pc__Assignment *assignment; /* NULL from a server that has one job only */
    const N3pc__Question *question;
    uint64_t rows;
    const char *refusal; /* why the site refuses; NULL if it answers */
};

/* Borrows the path. The file is opened for each job, so that it can be rotated. */
struct audit *audit_create(const char *path);
void audit_destroy(struct audit *audit);

/* Whether the file can be opened now. It is made if need be. */
bool audit_check(const struct audit *audit, struct error *error);

/* Adds a line and waits for the disk. The entry of the job in hand adds nothing, as when a server
 * assigns it again on a new link; any other ends that job as "unfinished". */
bool audit_begin(struct audit *audit, const struct audit_entry *entry, struct error *error);

/* For a secure job, once the site has judged a roster and before it answers: `rows` and `refusal`
 * replace the entry's. The job's first roster completes its line, and each other adds a line. */
bool audit_add_roster(struct audit *audit, const N3pc__Roster *roster, uint64_t rows,
                      const char *refusal, struct error *error);

/* The site gives up the job in hand, whose line then says "refused". Its rows and bytes stay, since
 * they tell what had left by then. It does nothing if the line says so already. */
bool audit_refuse(struct audit *audit, const char *refusal, struct error *error);

/* Records bytes that are about to be sent for the job in hand. They must not be, if it fails. */
bool audit_count(struct audit *audit, size_t bytes, struct error *error);

/* Ends the job in hand, if there is one. `outcome` is a word of up to 16 letters. */
bool audit_end(struct audit *audit, const char *outcome, struct error *error);

#endif
