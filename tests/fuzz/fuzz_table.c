/* The first byte chooses the loss and whether the columns are named, and the rest is a table. */
#include "tests/fuzz/fuzz_site.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const FORMULAS[] = {"y ~ .", "y > 0 ~ factor(a) * b - 1",
                                           "y ~ (b == 'u') + offset(log(a))"};
    if (size > 0) {
        struct site *site =
            open_site((struct bytes){data + 1, size - 1}, data[0] >= 0x80 ? "y,a,b" : NULL);
        for (size_t i = 0; i < COUNT_OF(FORMULAS); i++) {
            const N3pc__Question question = question_of(data[0], FORMULAS[i]);
            fit_site(site, &question, NULL);
        }
        site_close(site);
    }
    return 0;
}
