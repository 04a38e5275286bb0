/* The input is a server's Schema, for an honest site to bind its rows to. */
#include "tests/fuzz/fuzz_site.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    N3pc__Schema *message = n3pc__schema__unpack(NULL, size, data);
    struct schema *schema = NULL;
    struct site_error error;
    if (message != NULL && schema_decode(message, &schema, &error.local)) {
        require_usable(schema);
        struct site *site = open_honest_site(schema_question(schema));
        const N3pc__Profile *profile = NULL;
        if (site_describe(site, schema_question(schema), &profile, &error)) {
            bind_site(site, schema, profile->rows);
        }
        site_close(site);
    }
    schema_destroy(schema);
    n3pc__schema__free_unpacked(message, NULL);
    return 0;
}
