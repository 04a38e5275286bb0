/* A site's own data: its files, what it tells the server about them, and its guards. */
#ifndef N3PC_CLIENT_SITE_SITE_H
#define N3PC_CLIENT_SITE_SITE_H

#include <stdbool.h>
#include <stddef.h>

#include <n3pc.pb-c.h>

#include "common/data/dataset.h"
#include "common/data/names.h"
#include "common/data/site_error.h"
#include "common/options/options.h"
#include "common/schema/conditioning.h"
#include "common/schema/schema.h"
#include "common/util/buffer.h"
#include "common/util/error.h"
#include "common/util/pool.h"

struct site;

/* Opens a LIBSVM file or a table, and finds at once every fault that does not depend on the job.
 * `test_path` and `pool` may be NULL, and a table keeps using the pool until site_go_alone(). The
 * options say how to read, and give the guards. */
bool site_open(const char *path, const char *test_path, const struct options *options,
               struct pool *pool, struct site **site, struct error *error);

/* The same from memory; `path` only names the text in errors. */
bool site_open_text(const char *path, struct bytes text, const struct options *options,
                    struct site **site, struct error *error);

/* Gives row i to parts[i % count]. It consumes `whole`, even when it fails. */
bool site_deal(struct site *whole, size_t count, struct site **parts, struct error *error);

/* What a formula's .site stands for. All parts of a file need theirs before any is asked. */
void site_set_name(struct site *site, const char *name);

/* For a forked process that will use no other part: the work for the others is not done. */
void site_go_alone(struct site *part);

/* `site` may be NULL. */
void site_close(struct site *site);

/* Answers the server's question, or refuses. The profile lasts until the next call, and costs
 * nothing when the question is the same. */
bool site_describe(struct site *site, const N3pc__Question *question, const N3pc__Profile **profile,
                   struct site_error *error);

/* What the site understood of its files for the latest question, answered or refused, as lines for
 * its own log. Of a dealt file only the first part has them. They last as the profile does. */
struct names site_notes(const struct site *site);

/* Sets reply->tallies, from the arena, for the tabulation last described; see tally.h. It refuses
 * after any other question, and if `tally` is NULL. */
bool site_tally(struct site *site, const N3pc__Tally *tally, struct arena *arena,
                N3pc__Reply *reply, struct site_error *error);

/* The rows last described, in the schema's coordinates; `*test` is NULL without a test file.
 * Both last until the next call of this or site_describe() with another question.
 * A tabulation has no such rows. */
bool site_bind(struct site *site, const struct schema *schema, const struct dataset **train,
               const struct dataset **test, struct site_error *error);

/* Changes the columns of the rows that site_bind() gave, by checked operations. */
void site_condition(struct site *site, const struct schema *schema,
                    struct conditioning conditioning);

#endif
