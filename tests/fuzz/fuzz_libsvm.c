/* The first byte chooses the job, and the rest is a site's file. */
#include "tests/fuzz/fuzz_site.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size > 0) {
        struct site *site = open_site((struct bytes){data + 1, size - 1}, NULL);
        const N3pc__Question question = question_of(data[0], "");
        fit_site(site, &question, NULL);
        site_close(site);
    }
    return 0;
}
