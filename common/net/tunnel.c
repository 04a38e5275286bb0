#include "common/net/tunnel.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include <openssl/err.h>
#include <openssl/http.h>

#include "common/util/buffer.h"
#include "common/util/clock.h"
#include "common/util/memory.h"
#include "common/util/number.h"
#include "common/wire/frame.h"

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

/* OpenSSL would poll a closed socket until its timeout, and read headers for as long as they come.
 * So the end of the stream, and of the time allowed, is made to read as an answer. */
static long answer_for_silence(BIO *stream, int operation, const char *data, size_t room,
                               int number __attribute__((unused)),
                               long other __attribute__((unused)), int result, size_t *size)
{
    static const char ANSWER[] = "\nHTTP/1.0 502 (it gave no answer)\n";
    const double *deadline = (const double *)(const void *)BIO_get_callback_arg(stream);
    if (operation != (BIO_CB_READ | BIO_CB_RETURN) || (result > 0 && clock_seconds() < *deadline)) {
        return result;
    }
    *size = smaller(room, strlen(ANSWER));
    memcpy((char *)data, ANSWER, *size);
    return 1;
}

/* OpenSSL's account ends with the proxy's status, as in "reason=403 Forbidden". */
static void explain(BIO *account, struct error *error)
{
    static const char MARK[] = "reason=";
    char line[ERROR_MESSAGE_SIZE / 2] = "";
    BIO_gets(account, line, sizeof line);
    line[strcspn(line, "\r\n")] = '\0';
    const char *status = strstr(line, MARK);
    if (status == NULL) {
        error_record(error, ERROR_SYSTEM, "it did not answer as an HTTP proxy does");
        return;
    }
    status += strlen(MARK) + strspn(status + strlen(MARK), " ");
    const bool wants_credentials = starts_with(status, "401") || starts_with(status, "407");
    const bool forbids = wants_credentials || starts_with(status, "403");
    error_record(error, forbids ? ERROR_PEER : ERROR_SYSTEM, "%s%s", status,
                 wants_credentials ? "; check the user and the password"
                 : forbids         ? "; it must allow CONNECT to the server's host and port"
                                   : "");
}

static bool ask(int socket, const struct proxy *proxy, const struct endpoint *server,
                struct error *error)
{
    char host[HOST_SIZE + sizeof "[]"];
    snprintf(host, sizeof host, strchr(server->host, ':') != NULL ? "[%s]" : "%s", server->host);
    char port[sizeof "65535"];
    snprintf(port, sizeof port, "%hu", server->port);
    double deadline = clock_seconds() + OPENING_SILENCE_SECONDS;
    BIO *account = memory_require(BIO_new(BIO_s_mem()));
    BIO *stream = memory_require(BIO_new_socket(socket, BIO_NOCLOSE));
    BIO_set_callback_ex(stream, answer_for_silence);
    BIO_set_callback_arg(stream, (char *)&deadline);
    const bool opened =
        OSSL_HTTP_proxy_connect(stream, host, port, proxy->user[0] != '\0' ? proxy->user : NULL,
                                proxy->password, 0, account, "") == 1;
    if (!opened) {
        explain(account, error);
    }
    ERR_clear_error();
    BIO_free(stream);
    BIO_free(account);
    return opened;
}

int tunnel_open(const struct proxy *proxy, const struct endpoint *server, struct error *error)
{
    const int socket = dial(&proxy->endpoint, error);
    if (socket >= 0 && ask(socket, proxy, server, error)) {
        return socket;
    }
    if (socket >= 0) {
        close(socket);
    }
    error_add_context(error, "the proxy at %s:%u", proxy->endpoint.host, proxy->endpoint.port);
    return -1;
}
