/* The first byte chooses the loss and the guards. The lines after it are a server's formula,
 * weights, subset, levels, ordered columns and cluster. */
#include <string.h>

#include "tests/fuzz/fuzz_site.h"

static const char TABLE[] = "y,a,b,g,ok,my col,d,t,e,v\n"
                            "0,2,5,u,TRUE,1,2019-01-31,2019-03-01T08:30Z,1.2.2019,<0.5\n"
                            "1,3,7,w,FALSE,NA,2019-01-31,2019-03-02 09:00:00.5,2.2.2019,1\n"
                            "1,4,1,v,true,2,,2019-03-03,3.2.2019,2.5\n"
                            "0,6,2,u,FALSE,8,2018-05-01,2019-03-04 10:00+01:00,4.2.2019,<0.5\n"
                            "1,0,3,w,TRUE,2,2018-05-01,,5.2.2019,3\n"
                            "0,-1,9,v,FALSE,1,2019-01-31,2019-03-06 23:59,,0\n"
                            "1,4,4,NA,TRUE,8,1969-12-31,2019-03-07 00:00,7.2.2019,\n"
                            "0,9,6,u,TRUE,2,1969-12-31,2019-03-08 12:00,8.2.2019,7\n";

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
