/* Errors that say what failed and whose fault it was, and gain context on the way up. */
#ifndef N3PC_COMMON_UTIL_ERROR_H
#define N3PC_COMMON_UTIL_ERROR_H

#include <stdbool.h>

#define PRINTF_LIKE(format_at, arguments_at) \
    __attribute__((format(printf, format_at, arguments_at)))

enum exit_code {
    EXIT_DONE = 0,
    EXIT_OTHER = 1,
    EXIT_BAD_INPUT = 2,
    EXIT_NOT_CONVERGED = 3,
};

enum error_kind {
    ERROR_NONE,
    ERROR_INPUT,  /* the user's options or data */
    ERROR_PEER,   /* the other end broke the protocol, or refused us */
    ERROR_SYSTEM, /* this machine: disk, network, resources */
};

enum {
    ERROR_MESSAGE_SIZE = 768
};

/* A message starts in lower case and has no full stop: "a.svm:12: index 7 is repeated". */
struct error {
    enum error_kind kind;
    char message[ERROR_MESSAGE_SIZE];
};

/* A message that does not fit is cut short. An argument may be the error's own message. */
void error_record(struct error *error, enum error_kind kind, const char *format, ...)
    PRINTF_LIKE(3, 4);
void error_add_context(struct error *error, const char *format, ...) PRINTF_LIKE(2, 3);

/* These two are false, so that a failing function can return them; as macros they let the
 * compiler see it. error_wrap() turns "message" into "context: message". */
#define error_set(...) (error_record(__VA_ARGS__), false)
#define error_wrap(...) (error_add_context(__VA_ARGS__), false)

/* EXIT_BAD_INPUT for ERROR_INPUT, and EXIT_OTHER for the rest. */
enum exit_code error_exit_code(const struct error *error);

#endif
