#include "server/methods/rivals/rival.h"

#include <string.h>

static bool read_compressor(const char *text, struct compressor *compressor, struct error *error)
{
    return compressor_parse(text, compressor, error) &&
           (compressor_is_unbiased(compressor) ||
            error_set(error, ERROR_INPUT,
                      "it must be unbiased: identity, rand:K, rand-seq:K, natural or dither:S"));
}

bool rival_read_options(const struct rival *rival, const char *name, const struct options *options,
                        struct job *job, struct error *error)
{
    const char *colon = strchr(option_text(options, OPTION_METHOD), ':');
    if (!parameters_parse(name, rival->parameters, colon != NULL ? colon + 1 : "", job->parameters,
                          error) ||
        (rival->check != NULL && !rival->check(job, error))) {
        return option_blame(options, OPTION_METHOD, error);
    }
    job->needs_rows = rival->needs_rows;
    const char *given = option_text(options, OPTION_COMPRESSOR);
    return rival->compressor == NULL ||
           read_compressor(given != NULL ? given : rival->compressor, &job->compressor, error) ||
           option_blame(options, OPTION_COMPRESSOR, error);
}
