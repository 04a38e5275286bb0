/* RFC 9110, section 9.3.6. OpenSSL's OSSL_HTTP_proxy_connect() will not do: it sends no Host, and
 * takes an interim answer for a refusal. */
#include "common/net/tunnel.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include <openssl/evp.h>

#include "common/util/buffer.h"
#include "common/util/clock.h"
#include "common/util/file.h"
#include "common/util/memory.h"
#include "common/util/number.h"
#include "common/wire/frame.h"

enum {
    LINE_SIZE = 256
};

static int dial(const struct endpoint *endpoint, struct error *error)
{
    struct address_list addresses;
    if (!endpoint_resolve(endpoint, &addresses, error)) {
        return -1;
    }
    const struct timeval patience = {.tv_sec = OPENING_SILENCE_SECONDS};
    for (size_t i = 0; i < addresses.count; i++) {
        const union address *address = &addresses.items[i];
        const int made = socket(address->any.sa_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
        if (made >= 0 &&
            setsockopt(made, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience) == 0 &&
            setsockopt(made, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience) == 0 &&
            connect(made, &address->any, address_size(address)) == 0) {
            return made;
        }
        error_record(error, ERROR_SYSTEM, "%s", strerror(errno == EINPROGRESS ? ETIMEDOUT : errno));
        if (made >= 0) {
            close(made);
        }
    }
    return -1;
}

static bool no_answer(struct error *error)
{
    return error_set(error, ERROR_SYSTEM, "it gave no answer");
}

static bool send_request(int socket, const struct proxy *proxy, const struct endpoint *server,
                         struct error *error)
{
    char target[HOST_SIZE + sizeof "[]:65535"];
    snprintf(target, sizeof target, strchr(server->host, ':') != NULL ? "[%s]:%hu" : "%s:%hu",
             server->host, server->port);
    struct buffer request = {0};
    buffer_printf(&request, "CONNECT %s HTTP/1.1\r\nHost: %s\r\n", target, target);
    if (proxy->user[0] != '\0') {
        char plain[2 * CREDENTIAL_SIZE];
        unsigned char base64[2 * sizeof plain];
        const int size = snprintf(plain, sizeof plain, "%s:%s", proxy->user, proxy->password);
        EVP_EncodeBlock(base64, (const unsigned char *)plain, size);
        buffer_printf(&request, "Proxy-Authorization: Basic %s\r\n", (const char *)base64);
    }
    buffer_append_text(&request, "\r\n");
    const int cause = file_write_all(socket, buffer_bytes(&request));
    buffer_free(&request);
    return cause == 0 || no_answer(error);
}

/* A byte at a time, since what follows the answer is the server's. A long line is cut short. */
static bool read_line(int socket, double deadline, char line[LINE_SIZE], struct error *error)
{
    size_t size = 0;
    for (char byte = 0; byte != '\n';) {
        const ssize_t count = read(socket, &byte, 1);
        if (count == 0 || (count < 0 && errno != EINTR) || clock_seconds() > deadline) {
            return no_answer(error);
        }
        if (count == 1 && byte != '\r' && byte != '\n' && size + 1 < LINE_SIZE) {
            line[size++] = byte;
        }
    }
    line[size] = '\0';
    return true;
}

/* Of "HTTP/1.1 403 Forbidden", all from the code on; NULL for any other kind of line. */
static const char *find_status(const char *line)
{
    const char *status = line + strcspn(line, " ");
    status += strspn(status, " ");
    return starts_with(line, "HTTP/1.") && strspn(status, "0123456789") == 3 ? status : NULL;
}

static bool explain(const char *status, struct error *error)
{
    const bool wants_credentials = starts_with(status, "401") || starts_with(status, "407");
    const bool forbids = wants_credentials || starts_with(status, "403");
    return error_set(error, forbids ? ERROR_PEER : ERROR_SYSTEM, "%s%s", status,
                     wants_credentials ? "; check the user and the password"
                     : forbids         ? "; it must allow CONNECT to the server's host and port"
                                       : "");
}

/* Any number of 1xx answers may come first. The tunnel starts after the headers of a 2xx. */
static bool read_answer(int socket, struct error *error)
{
    const double deadline = clock_seconds() + OPENING_SILENCE_SECONDS;
    for (bool is_interim = true; is_interim;) {
        char line[LINE_SIZE];
        if (!read_line(socket, deadline, line, error)) {
            return false;
        }
        const char *status = find_status(line);
        if (status == NULL) {
            return error_set(error, ERROR_SYSTEM, "it did not answer as an HTTP proxy does");
        }
        is_interim = status[0] == '1';
        if (!is_interim && status[0] != '2') {
            return explain(status, error);
        }
        while (line[0] != '\0') {
            if (!read_line(socket, deadline, line, error)) {
                return false;
            }
        }
    }
    return true;
}

int tunnel_open(const struct proxy *proxy, const struct endpoint *server, struct error *error)
{
    const int socket = dial(&proxy->endpoint, error);
    if (socket >= 0 && send_request(socket, proxy, server, error) && read_answer(socket, error)) {
        return socket;
    }
    if (socket >= 0) {
        close(socket);
    }
    error_add_context(error, "the proxy at %s:%u", proxy->endpoint.host, proxy->endpoint.port);
    return -1;
}
