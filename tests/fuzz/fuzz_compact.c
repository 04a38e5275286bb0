/* The requests and replies of `auto`: the first byte picks the order, and the second what the
 * reply was asked for. */
#include <stdlib.h>

#include "common/compress/compact.h"
#include "common/compress/rounding.h"
#include "tests/fuzz/fuzz.h"

static void require_rising(const struct piece *integers, size_t length)
{
    for (size_t i = 0; i < integers->count; i++) {
        require(integers->positions[i] < length && integers->values[i] != 0);
        require(i == 0 || integers->positions[i] > integers->positions[i - 1]);
    }
}

static void try_request(ProtobufCBinaryData packed, uint32_t order, const double *scales,
                        struct arena *arena)
{
    struct compact_request request;
    struct error error;
    if (!compact_request_unpack(packed, order, arena, &request, &error)) {
        return;
    }
    require_rising(&request.move, order);
    const struct lattice lattice = lattice_of_points(
        order, request.move_grain, request.scales != NULL ? request.scales : scales, arena);
    lattice_apply(&lattice, &request.move, arena_zeroed(arena, order, sizeof(double)));
}

static void try_reply(ProtobufCBinaryData packed, uint32_t order, const double *scales,
                      uint8_t asked, struct arena *arena)
{
    const struct compact_request request = {
        .gradient_grain = 1, .hessian_grain = asked % 3 > 0, .least_scale = asked % 3 > 1};
    struct compact_reply reply;
    struct error error;
    if (!compact_reply_unpack(packed, &request, order, arena, &reply, &error)) {
        return;
    }
    require_rising(&reply.gradient, order);
    if (request.hessian_grain != 0) {
        require_rising(&reply.hessian.diagonal, order);
        require_rising(&reply.hessian.rest, triangle_size(order) - order);
        dithered_apply(&reply.hessian, reply.scales != NULL ? reply.scales : scales, 1,
                       arena_zeroed(arena, triangle_size(order), sizeof(double)), arena);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size < 2) {
        return 0;
    }
    struct arena arena = {0};
    const uint32_t order = 1 + data[0] % 80U;
    double *scales = arena_take(&arena, order, sizeof *scales);
    for (uint32_t i = 0; i < order; i++) {
        scales[i] = 1;
    }
    const ProtobufCBinaryData packed = {size - 2, memory_copy(data + 2, size - 2, 1)};
    try_request(packed, order, scales, &arena);
    try_reply(packed, order, scales, data[1], &arena);
    free(packed.data);
    arena_free(&arena);
    return 0;
}
