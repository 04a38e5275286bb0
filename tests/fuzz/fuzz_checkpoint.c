/* The checkpoint reader: the input as a file, and as the message inside one, which no fuzzer
 * would get past the checksum. */
#include <stdlib.h>

#include "common/wire/codec.h"
#include "server/checkpoint.h"
#include "server/engine/coordinator.h"
#include "tests/fuzz/fuzz.h"

static void resume_and_stop(const N3pc__Checkpoint *checkpoint, struct arena *arena)
{
    struct options options;
    struct plan plan;
    struct error error;
    options_init(&options);
    if (!plan_from_options(&options, 3, &plan, &error)) {
        abort();
    }
    struct coordinator *coordinator = coordinator_create(&plan);
    if (coordinator_restore(coordinator, checkpoint, &error)) {
        struct outbox outbox = {0};
        coordinator_handle(coordinator, &(struct event){.kind = EVENT_TICK}, &outbox);
        coordinator_handle(coordinator, &(struct event){.kind = EVENT_TICK, .now = 1e4}, &outbox);
        coordinator_handle(coordinator, &(struct event){.kind = EVENT_STOP, .now = 1e4}, &outbox);
        if (coordinator_save(coordinator, arena) == NULL) {
            abort();
        }
        outbox_free(&outbox);
    }
    coordinator_destroy(coordinator);
    plan_free(&plan);
    options_free(&options);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const struct bytes input = {data, size};
    struct arena arena = {0};
    struct error error;
    const N3pc__Checkpoint *checkpoint = checkpoint_decode(input, &arena, &error);
    if (checkpoint == NULL) {
        checkpoint = message_unpack(&n3pc__checkpoint__descriptor, input, &arena, &error);
    }
    if (checkpoint != NULL) {
        resume_and_stop(checkpoint, &arena);
    }
    arena_free(&arena);
    return 0;
}
