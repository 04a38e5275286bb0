/* The coordinator's handling of messages, when what comes from the clients is damaged. */
#include "tests/fuzz/federation.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    run_federation((struct bytes){data, size}, true);
    return 0;
}
