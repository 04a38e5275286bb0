/* The worker's handling of messages, when what comes from the server is damaged. */
#include "tests/fuzz/federation.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    run_federation((struct bytes){data, size}, false);
    return 0;
}
