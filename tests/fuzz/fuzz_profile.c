/* The first byte chooses the job, and the rest is a peer's Profile, to agree with an honest one. */
#include "tests/fuzz/fuzz_site.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const FORMULAS[] = {
        "", "y ~ .", "y ~ g * factor(a) + (b > 2) + log(a)",
        "y ~ poly(a, 2) + scale(b) + as.numeric(g) + relevel(g, 'v')"};
    N3pc__Profile *profile = size > 0 ? n3pc__profile__unpack(NULL, size - 1, data + 1) : NULL;
    if (profile == NULL) {
        return 0;
    }
    const N3pc__Question question = question_of(data[0], FORMULAS[data[0] % COUNT_OF(FORMULAS)]);
    struct error error;
    if (profile_check(&question, profile, &error)) {
        struct site *site = open_honest_site(&question);
        fit_site(site, &question, profile);
        site_close(site);
    }
    n3pc__profile__free_unpacked(profile, NULL);
    return 0;
}
