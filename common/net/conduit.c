#include "common/net/conduit.h"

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

static enum peer_dialect sniff(enum peer_dialect dialect, struct bytes wire)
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
static bool refuse_dialect(const struct conduit *conduit, struct buffer *answer,
                           struct error *error)
{
    const bool keys = conduit->keyring != NULL;
    if (conduit->role == ROLE_SERVER) {
        write_plain_refusal(answer, keys ? "this server requires TLS: give the client --keys"
                                         : "this server runs without --keys, and has no TLS");
    }
    return error_set(error, ERROR_PEER, "%s",
                     keys ? "it does not speak TLS: it runs without --keys, or is not n3pc"
                          : "it speaks TLS, and this end runs without --keys");
}

bool conduit_receive(struct conduit *conduit, struct bytes wire, struct buffer *answer,
                     struct error *error)
{
    conduit->dialect = sniff(conduit->dialect, wire);
    if (conduit->dialect == (conduit->keyring != NULL ? DIALECT_PLAIN : DIALECT_TLS)) {
        return refuse_dialect(conduit, answer, error);
    }
    if (conduit->keyring == NULL) {
        buffer_append(&conduit->frames.stream, wire.data, wire.size);
        return true;
    }
    if (conduit->tls == NULL) {
        conduit->tls = tls_create(conduit->keyring);
    }
    return tls_receive(conduit->tls, wire, &conduit->frames.stream, answer, error);
}

bool conduit_is_ready(const struct conduit *conduit)
{
    if (conduit->keyring != NULL) {
        return conduit_peer_name(conduit) != NULL;
    }
    return conduit->role != ROLE_SERVER || conduit->dialect == DIALECT_PLAIN;
}

struct bytes conduit_seal(struct conduit *conduit, struct bytes frame, struct buffer *scratch)
{
    if (conduit->tls == NULL) {
        return frame;
    }
    tls_send(conduit->tls, frame, scratch);
    return buffer_bytes(scratch);
}

struct bytes conduit_goodbye(struct conduit *conduit, struct buffer *scratch)
{
    if (conduit->tls != NULL) {
        tls_say_goodbye(conduit->tls, scratch);
    }
    return buffer_bytes(scratch);
}

const char *conduit_peer_name(const struct conduit *conduit)
{
    return conduit->tls != NULL ? tls_peer_name(conduit->tls) : NULL;
}

bool conduit_peer_is_analyst(const struct conduit *conduit)
{
    return conduit->tls != NULL && tls_peer_is_analyst(conduit->tls);
}

struct bytes conduit_peer_certificates(const struct conduit *conduit)
{
    return conduit->tls != NULL ? tls_peer_certificates(conduit->tls) : (struct bytes){0};
}

bool conduit_peer_is_revoked(struct conduit *conduit)
{
    return conduit->tls != NULL && tls_peer_is_revoked(conduit->tls);
}

void conduit_free(struct conduit *conduit)
{
    tls_destroy(conduit->tls);
    splitter_free(&conduit->frames);
}
