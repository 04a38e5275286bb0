/* The first byte chooses the loss and the guards. The lines after it are a server's formula,
 * weights, subset, levels, ordered columns and cluster. */
#include <string.h>

#include "tests/fuzz/fuzz_site.h"

static const char TABLE[] = "y,a,b,g,ok,my col\n"
                            "0,2,5,u,TRUE,1\n1,3,7,w,FALSE,NA\n1,4,1,v,true,2\n0,6,2,u,FALSE,8\n"
                            "1,0,3,w,TRUE,2\n0,-1,9,v,FALSE,1\n1,4,4,NA,TRUE,8\n0,9,6,u,TRUE,2\n";

static struct site *open_guarded_site(void)
{
    struct options options;
    options_init(&options);
    option_set(&options, OPTION_MIN_ROWS, "2");
    option_set(&options, OPTION_MIN_LEVEL_ROWS, "2");
    struct site *site = NULL;
    struct error error;
    require(site_open_text("fuzz", bytes_of_text(TABLE), &options, &site, &error));
    options_free(&options);
    return site;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const NAMED[] = {"cox", "weibull", "quasibinomial", "ordinal"};
    if (size == 0) {
        return 0;
    }
    struct arena arena = {0};
    char *rest = arena_copy_span(&arena, (const char *)data + 1, size - 1);
    N3pc__Question question = question_of(data[0], "");
    char **const lines[] = {&question.formula, &question.weights, &question.subset,
                            &question.levels,  &question.ordered, &question.cluster};
    for (size_t i = 0; i < COUNT_OF(lines) && rest != NULL; i++) {
        *lines[i] = strsep(&rest, "\n");
    }
    if (data[0] >= 'a') {
        question.loss = N3PC__LOSS__NAMED;
        question.loss_name = (char *)NAMED[data[0] % COUNT_OF(NAMED)];
    }
    struct site *site = data[0] < '0' ? open_guarded_site() : open_site(bytes_of_text(TABLE), NULL);
    fit_site(site, &question, NULL);
    site_close(site);
    arena_free(&arena);
    return 0;
}
