#include <stdlib.h>

#include "common/options/config.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const struct command SERVER = {.name = "n3pc-server", .groups = OPTIONS_JOB};
    struct options options;
    struct error error = {0};
    options_init(&options);
    const bool read = config_parse(&SERVER, "a.ini", (struct bytes){data, size}, &options, &error);
    if (!read && error.kind != ERROR_INPUT) {
        abort();
    }
    options_free(&options);
    return 0;
}
