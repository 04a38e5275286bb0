/* The library is loaded on demand. With the GnuTLS that it pulls in, linking to it would add
 * 1.2 ms to every start of every program; docs/monitoring.md says how that was measured. */
#include "server/status/http.h"

#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include <microhttpd.h>

#include "common/net/listener.h"
#include "common/util/memory.h"

enum {
    MOST_CONNECTIONS = 64,
    IDLE_SECONDS = 10,
    REQUEST_BYTES = 32 * 1024,
};

static const char LIBRARY_NAME[] = "libmicrohttpd.so.12";

#define BASE_POLICY \
    "default-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
static const char LIVE_POLICY[] =
    BASE_POLICY "style-src 'self'; script-src 'self'; connect-src 'self'";
static const char REPORT_POLICY[] = BASE_POLICY "style-src 'unsafe-inline'";

static const char *const SAFE_HEADERS[][2] = {
    {"Allow", "GET, HEAD"},
    {"Cache-Control", "no-store"},
    {"Cross-Origin-Resource-Policy", "same-origin"},
    {"Referrer-Policy", "no-referrer"},
    {"X-Content-Type-Options", "nosniff"},
};

struct library {
    __typeof__(MHD_start_daemon) *start;
    __typeof__(MHD_stop_daemon) *stop;
    __typeof__(MHD_lookup_connection_value) *look_up;
    __typeof__(MHD_create_response_from_buffer) *create_response;
    __typeof__(MHD_add_response_header) *add_header;
    __typeof__(MHD_queue_response) *queue_response;
    __typeof__(MHD_destroy_response) *destroy_response;
};

struct http_server {
    struct library library;
    struct endpoint endpoint;
    struct listener listener;
    struct MHD_Daemon *daemons[MAX_ADDRESSES]; /* each owns its socket */
    http_handler *handler;
    void *context;
};

/* ISO C has no cast from dlsym()'s result to a function. */
static bool find_function(void *handle, const char *name, void *function)
{
    void *address = dlsym(handle, name);
    memcpy(function, &address, sizeof address);
    return address != NULL;
}

static bool library_load(struct library *library, struct error *error)
{
    void *handle = dlopen(LIBRARY_NAME, RTLD_NOW);
    if (handle != NULL && find_function(handle, "MHD_start_daemon", &library->start) &&
        find_function(handle, "MHD_stop_daemon", &library->stop) &&
        find_function(handle, "MHD_lookup_connection_value", &library->look_up) &&
        find_function(handle, "MHD_create_response_from_buffer", &library->create_response) &&
        find_function(handle, "MHD_add_response_header", &library->add_header) &&
        find_function(handle, "MHD_queue_response", &library->queue_response) &&
        find_function(handle, "MHD_destroy_response", &library->destroy_response)) {
        return true;
    }
    return error_set(error, ERROR_SYSTEM, "the status page needs libmicrohttpd: %s", dlerror());
}

bool http_open(const struct endpoint *endpoint, struct http_server **server, struct error *error)
{
    struct http_server opened = {.endpoint = *endpoint};
    struct address_list addresses;
    if (!library_load(&opened.library, error) || !endpoint_resolve(endpoint, &addresses, error) ||
        !listener_open(&addresses, &opened.listener, error)) {
        return false;
    }
    *server = memory_copy(&opened, 1, sizeof opened);
    return true;
}

struct address_text http_address(const struct http_server *server)
{
    return address_format(&server->listener.addresses.items[0]);
}

bool http_is_private(const struct http_server *server)
{
    struct error unused;
    return address_list_require_loopback(&server->listener.addresses, &unused);
}

/* A web site could point its own name at 127.0.0.1 and so read a private page through its
 * visitor's browser. The Host header gives that away. */
static bool host_is_ours(const struct http_server *server, const char *host)
{
    if (host == NULL || !http_is_private(server)) {
        return true;
    }
    char with_port[HOST_SIZE];
    snprintf(with_port, sizeof with_port, "%s:80", host);
    struct endpoint named;
    struct error unused;
    return (endpoint_parse(host, &named, &unused) || endpoint_parse(with_port, &named, &unused)) &&
           (endpoint_is_literal(&named) || strcasecmp(named.host, server->endpoint.host) == 0);
}

static enum MHD_Result send_answer(const struct library *library, struct MHD_Connection *connection,
                                   const struct http_answer *answer)
{
    struct MHD_Response *response = memory_require(
        library->create_response(answer->body.size, answer->body.data, MHD_RESPMEM_MUST_FREE));
    library->add_header(response, "Content-Type", answer->type);
    library->add_header(response, "Content-Security-Policy",
                        answer->is_report ? REPORT_POLICY : LIVE_POLICY);
    for (size_t i = 0; i < COUNT_OF(SAFE_HEADERS); i++) {
        library->add_header(response, SAFE_HEADERS[i][0], SAFE_HEADERS[i][1]);
    }
    const enum MHD_Result result = library->queue_response(connection, answer->code, response);
    library->destroy_response(response);
    return result;
}

/* It answers as soon as the headers are in. So no body is ever read, and the connection closes. */
static enum MHD_Result
on_request(void *context, struct MHD_Connection *connection, const char *path, const char *method,
           const char *version __attribute__((unused)), const char *body __attribute__((unused)),
           size_t *body_size __attribute__((unused)), void **state __attribute__((unused)))
{
    const struct http_server *server = context;
    struct http_answer answer = {.code = HTTP_OK, .type = "text/plain; charset=utf-8"};
    if (strcmp(method, "GET") != 0 && strcmp(method, "HEAD") != 0) {
        answer.code = HTTP_METHOD_NOT_ALLOWED;
        buffer_append_text(&answer.body, "This server is read-only.\n");
    } else if (!host_is_ours(server,
                             server->library.look_up(connection, MHD_HEADER_KIND, "Host"))) {
        answer.code = HTTP_MISDIRECTED;
        buffer_append_text(&answer.body, "On loopback, ask for localhost or for an IP address.\n");
    } else {
        server->handler(server->context, path, &answer);
    }
    return send_answer(&server->library, connection, &answer);
}

bool http_start(struct http_server *server, http_handler *handler, void *context)
{
    server->handler = handler;
    server->context = context;
    for (size_t i = 0; i < server->listener.addresses.count; i++) {
        /* clang-format off */
        server->daemons[i] = server->library.start(
            MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_ITC, 0, NULL, NULL, on_request, server,
            MHD_OPTION_LISTEN_SOCKET, server->listener.sockets[i],
            MHD_OPTION_CONNECTION_LIMIT, (unsigned)MOST_CONNECTIONS,
            MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)IDLE_SECONDS,
            MHD_OPTION_CONNECTION_MEMORY_LIMIT, (size_t)REQUEST_BYTES,
            MHD_OPTION_END);
        /* clang-format on */
        if (server->daemons[i] == NULL) {
            return false;
        }
    }
    return true;
}

void http_close(struct http_server *server)
{
    for (size_t i = 0; i < server->listener.addresses.count; i++) {
        if (server->daemons[i] != NULL) {
            server->library.stop(server->daemons[i]);
        } else {
            close(server->listener.sockets[i]);
        }
    }
    free(server);
}
