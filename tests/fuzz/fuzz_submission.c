/* Whatever the server accepts from an analyst, it can store, read back and plan. */
#include <stdlib.h>

#include "common/wire/codec.h"
#include "server/federation/submission.h"
#include "tests/fuzz/fuzz.h"

static void plan_stored(const N3pc__StoredJob *job, struct arena *arena)
{
    struct error error;
    N3pc__StoredJob *stored = message_unpack_stored(&n3pc__stored_job__descriptor,
                                                    message_pack(&job->base, arena), arena, &error);
    struct options options;
    struct plan plan;
    options_init(&options);
    if (stored == NULL || !submission_plan(stored, &options, &plan, &error)) {
        abort();
    }
    plan_free(&plan);
    options_free(&options);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena arena = {0};
    struct error error;
    const N3pc__Submission *submission =
        message_unpack(&n3pc__submission__descriptor, (struct bytes){data, size}, &arena, &error);
    const N3pc__StoredJob *job =
        submission != NULL ? submission_accept(submission, &arena, &error) : NULL;
    if (job != NULL && job->state->n_sites > 0) {
        plan_stored(job, &arena);
    }
    arena_free(&arena);
    return 0;
}
