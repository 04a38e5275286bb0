/* The sites of a federation that runs on this machine, read from the files on a command line. */
#ifndef N3PC_CLI_LOCAL_SITES_H
#define N3PC_CLI_LOCAL_SITES_H

#include <stdbool.h>
#include <stdint.h>

#include "client/site/site.h"
#include "common/options/options.h"
#include "common/util/limits.h"
#include "common/util/log.h"
#include "common/util/pool.h"

struct local_site {
    char name[MAX_NAME_BYTES + 1];
    struct site *site;
};

struct local_sites {
    struct local_site *sites;
    uint32_t count;
    uint32_t files; /* 1 if the sites are the parts of a dealt file */
    bool allow_rows;
    struct pool *pool; /* of --threads; the sites do not keep it */
};

/* Several files are a site each, and one file is dealt out to --clients sites. The count alone
 * needs no file to be read, so that bad options can be refused first. */
bool local_sites_count(const struct options *options, uint32_t *count, struct error *error);
bool local_sites_open(const struct options *options, struct local_sites *sites,
                      struct error *error);

/* Has the sites read their tables for the question, side by side, and logs what each understood.
 * A refusal is kept, and comes out when the server asks. */
void local_sites_read(const struct local_sites *sites, const N3pc__Question *question,
                      const struct logger *logger);

void local_sites_close(struct local_sites *sites);

#endif
