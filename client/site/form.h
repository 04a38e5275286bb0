/* What a site does differently for each form of file. */
#ifndef N3PC_CLIENT_SITE_FORM_H
#define N3PC_CLIENT_SITE_FORM_H

#include "client/site/notes.h"
#include "common/data/dataset.h"
#include "common/schema/schema.h"

/* Each form's own struct starts with this one. */
struct site {
    const struct site_form *form;

    struct arena description; /* holds the two below */
    N3pc__Question question;
    N3pc__Profile *profile; /* NULL until the question is answered */
    struct notes notes;     /* on the latest question */

    struct dataset train;
    struct dataset test;
};

struct site_form {
    /* Makes the parts, and leaves `whole` fit only to be closed. */
    bool (*deal)(struct site *whole, size_t count, struct site **parts, struct error *error);
    void (*go_alone)(struct site *part);                   /* NULL if parts share nothing */
    void (*set_name)(struct site *site, const char *name); /* NULL if it has no use for one */

    /* Fills in the profile for site->question, with memory from site->description, and adds
     * to site->notes. */
    bool (*describe)(struct site *site, N3pc__Profile *profile, struct site_error *error);

    /* After describe() has answered a tabulation. NULL for a form that refuses those. */
    bool (*tally)(struct site *site, const N3pc__Tally *tally, struct arena *arena,
                  N3pc__Reply *reply, struct site_error *error);

    /* Sets site->train, and site->test if the profile has_test. The schema admits the profile. */
    bool (*bind)(struct site *site, const struct schema *schema, struct site_error *error);
    /* Frees those two. It may be called when there are none. */
    void (*unbind)(struct site *site);

    /* Frees all that the form itself has allocated, the site included. */
    void (*destroy)(struct site *site);
};

#endif
