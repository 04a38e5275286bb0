/* The first byte chooses the loss, and the rest is a server's formula. */
#include "tests/fuzz/fuzz_site.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size > 0) {
        struct buffer formula = {0};
        buffer_append(&formula, data + 1, size - 1);
        const N3pc__Question question = question_of(data[0], buffer_text(&formula));
        struct site *site = open_honest_site(&question);
        fit_site(site, &question, NULL);
        site_close(site);
        buffer_free(&formula);
    }
    return 0;
}
