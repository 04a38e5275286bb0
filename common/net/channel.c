#include "common/net/channel.h"

#include <n3pc.pb-c.h>

#include "common/net/tls.h"
#include "common/wire/frame.h"

/* A TLS peer opens with a record type and this major version. No frame begins so, since 3 is not
 * a protobuf tag. */
enum {
    RECORD_ALERT = 0x15,
    RECORD_HANDSHAKE = 0x16,
    RECORD_VERSION = 0x03,
};

static enum dialect sniff(enum dialect dialect, struct bytes wire)
{
    for (size_t i = 0; i < wire.size && dialect < DIALECT_TLS; i++) {
        const uint8_t byte = wire.data[i];
        if (dialect == DIALECT_PERHAPS_TLS) {
            dialect = byte == RECORD_VERSION ? DIALECT_TLS : DIALECT_PLAIN;
        } else {
            const bool record = byte == RECORD_ALERT || byte == RECORD_HANDSHAKE;
            dialect = record ? DIALECT_PERHAPS_TLS : DIALECT_PLAIN;
        }
    }
    return dialect;
}

static void write_plain_refusal(struct buffer *out, const char *why)
{
    N3pc__Refusal refusal = N3PC__REFUSAL__INIT;
    refusal.message = (char *)why;
    N3pc__ServerMessage message = N3PC__SERVER_MESSAGE__INIT;
    message.body_case = N3PC__SERVER_MESSAGE__BODY_REFUSAL;
    message.refusal = &refusal;

    const size_t size = n3pc__server_message__get_packed_size(&message);
    frame_write_header(out, size, false);
    out->size += n3pc__server_message__pack(&message, buffer_room(out, size));
}

/* The server answers in plain either way: a plain client reads the reason, and a TLS client sees
 * that the answer is not TLS. */
static bool refuse_dialect(const struct channel *channel, struct buffer *answer,
                           struct error *error)
{
    const bool keys = channel->keyring != NULL;
    if (channel->role == ROLE_SERVER) {
        write_plain_refusal(answer, keys ? "this server requires TLS: give the client --keys"
                                         : "this server runs without --keys, and has no TLS");
    }
    return error_set(error, ERROR_PEER, "%s",
                     keys ? "it does not speak TLS: it runs without --keys, or is not n3pc"
                          : "it speaks TLS, and this end runs without --keys");
}

bool channel_receive(struct channel *channel, struct bytes wire, struct buffer *answer,
                     struct error *error)
{
    channel->dialect = sniff(channel->dialect, wire);
    if (channel->dialect == (channel->keyring != NULL ? DIALECT_PLAIN : DIALECT_TLS)) {
        return refuse_dialect(channel, answer, error);
    }
    if (channel->keyring == NULL) {
        buffer_append(&channel->frames.stream, wire.data, wire.size);
        return true;
    }
    if (channel->tls == NULL) {
        channel->tls = tls_create(channel->keyring);
    }
    return tls_receive(channel->tls, wire, &channel->frames.stream, answer, error);
}

bool channel_is_ready(const struct channel *channel)
{
    if (channel->keyring != NULL) {
        return channel_peer_name(channel) != NULL;
    }
    return channel->role == ROLE_SITE || channel->dialect == DIALECT_PLAIN;
}

struct bytes channel_seal(struct channel *channel, struct bytes frame, struct buffer *scratch)
{
    if (channel->tls == NULL) {
        return frame;
    }
    tls_send(channel->tls, frame, scratch);
    return buffer_bytes(scratch);
}

struct bytes channel_goodbye(struct channel *channel, struct buffer *scratch)
{
    if (channel->tls != NULL) {
        tls_say_goodbye(channel->tls, scratch);
    }
    return buffer_bytes(scratch);
}

const char *channel_peer_name(const struct channel *channel)
{
    return channel->tls != NULL ? tls_peer_name(channel->tls) : NULL;
}

bool channel_peer_is_revoked(struct channel *channel)
{
    return channel->tls != NULL && tls_peer_is_revoked(channel->tls);
}

void channel_free(struct channel *channel)
{
    tls_destroy(channel->tls);
    splitter_free(&channel->frames);
}
