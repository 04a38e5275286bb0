/* A small read-only HTTP server on libmicrohttpd. */
#ifndef N3PC_SERVER_STATUS_HTTP_H
#define N3PC_SERVER_STATUS_HTTP_H

#include <stdbool.h>

#include "common/net/address.h"
#include "common/util/buffer.h"
#include "common/util/error.h"

enum http_code {
    HTTP_OK = 200,
    HTTP_NOT_FOUND = 404,
    HTTP_METHOD_NOT_ALLOWED = 405,
    HTTP_MISDIRECTED = 421,
};

/* A handler is given a plain-text answer with HTTP_OK and an empty body. */
struct http_answer {
    enum http_code code;
    const char *type;
    struct buffer body;
    bool is_report; /* it holds its own styles, and may fetch and run nothing */
};

/* Answers a GET or a HEAD, on one of the server's threads. */
typedef void http_handler(void *context, const char *path, struct http_answer *answer);

struct http_server;

/* Binds, and starts no thread: the process may still fork. */
bool http_open(const struct endpoint *endpoint, struct http_server **server, struct error *error);

/* Starts to answer. False if the system refuses a thread. */
bool http_start(struct http_server *server, http_handler *handler, void *context);

/* Waits for the requests in hand. */
void http_close(struct http_server *server);

/* The first that it listens on. */
struct address_text http_address(const struct http_server *server);
bool http_is_private(const struct http_server *server); /* on loopback only */

#endif
