#include "common/compress/compact.h"

#include "common/compress/integers.h"
#include "common/compress/rounding.h"

static bool write_flag(struct bit_writer *writer, bool flag)
{
    bits_reserve(writer, 1);
    bits_put(writer, flag, 1);
    return flag;
}

static bool write_optional_grain(struct bit_writer *writer, double grain)
{
    if (write_flag(writer, grain != 0)) {
        grain_write(writer, grain);
    }
    return grain != 0;
}

static bool read_optional_grain(struct bit_reader *reader, double *grain)
{
    return !bits_get(reader, 1) || grain_read(reader, grain);
}

static bool read_scales(struct bit_reader *reader, uint32_t order, struct arena *arena,
                        const double **scales)
{
    double *values = arena_take(arena, order, sizeof *values);
    *scales = values;
    return scales_read(reader, order, arena, values);
}

ProtobufCBinaryData compact_request_pack(const struct compact_request *request, uint32_t order,
                                         struct arena *arena)
{
    struct bit_writer writer = {.arena = arena};
    grain_write(&writer, request->gradient_grain);
    write_optional_grain(&writer, request->hessian_grain);
    write_optional_grain(&writer, request->least_scale);
    if (write_flag(&writer, request->scales != NULL)) {
        scales_write(&writer, order, request->scales);
    }
    if (write_optional_grain(&writer, request->move_grain)) {
        integers_write(&writer, &request->move, order);
    }
    return bits_field(&writer);
}

bool compact_request_unpack(ProtobufCBinaryData packed, uint32_t order, struct arena *arena,
                            struct compact_request *request, struct error *error)
{
    struct bit_reader reader = {.bytes = {packed.data, packed.len}};
    *request = (struct compact_request){0};
    const bool read =
        grain_read(&reader, &request->gradient_grain) &&
        read_optional_grain(&reader, &request->hessian_grain) &&
        read_optional_grain(&reader, &request->least_scale) &&
        (!bits_get(&reader, 1) || read_scales(&reader, order, arena, &request->scales)) &&
        read_optional_grain(&reader, &request->move_grain) &&
        (request->move_grain == 0 || integers_read(&reader, order, arena, &request->move));
    if (!read || !bits_finished(&reader)) {
        return error_set(error, ERROR_PEER, "a compact request is malformed");
    }
    if (request->least_scale != 0 && (request->scales == NULL || request->hessian_grain == 0)) {
        return error_set(error, ERROR_PEER, "an opening request lacks its scales or its Hessian");
    }
    return true;
}

ProtobufCBinaryData compact_reply_pack(const struct compact_reply *reply,
                                       const struct compact_request *request, uint32_t order,
                                       struct arena *arena)
{
    struct bit_writer writer = {.arena = arena};
    if (request->least_scale != 0) {
        scales_write(&writer, order, reply->scales);
    }
    const bool as_asked = reply->gradient_grain == request->gradient_grain;
    write_optional_grain(&writer, as_asked ? 0 : reply->gradient_grain);
    write_flag(&writer, reply->from_zero);
    integers_write(&writer, &reply->gradient, order);
    if (request->hessian_grain != 0) {
        dithered_write(&writer, &reply->hessian);
    }
    return bits_field(&writer);
}

bool compact_reply_unpack(ProtobufCBinaryData packed, const struct compact_request *request,
                          uint32_t order, struct arena *arena, struct compact_reply *reply,
                          struct error *error)
{
    struct bit_reader reader = {.bytes = {packed.data, packed.len}};
    *reply = (struct compact_reply){.gradient_grain = request->gradient_grain};
    bool read = (request->least_scale == 0 || read_scales(&reader, order, arena, &reply->scales)) &&
                read_optional_grain(&reader, &reply->gradient_grain);
    reply->from_zero = bits_get(&reader, 1);
    read = read && integers_read(&reader, order, arena, &reply->gradient) &&
           (request->hessian_grain == 0 || dithered_read(&reader, order, arena, &reply->hessian));
    if (!read || !bits_finished(&reader)) {
        return error_set(error, ERROR_PEER, "a compact reply is malformed");
    }
    return true;
}
