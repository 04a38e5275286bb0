/* R's expressions as trees. */
#ifndef N3PC_COMMON_FORMULA_EXPRESSION_H
#define N3PC_COMMON_FORMULA_EXPRESSION_H

#include <stdbool.h>
#include <stddef.h>

#include "common/util/arena.h"
#include "common/util/error.h"

enum {
    MAX_NESTING = 64, /* of parentheses, calls and signs */
    MAX_HEIGHT = 256, /* of a tree that may be walked by recursion */
};

enum expression_kind {
    EXPRESSION_NUMBER,
    EXPRESSION_TEXT,
    EXPRESSION_NAME,
    EXPRESSION_GROUP,  /* (a) */
    EXPRESSION_PREFIX, /* -a */
    EXPRESSION_INFIX,  /* a + b */
    EXPRESSION_CALL,   /* f(a, key = b) */
};

struct expression {
    enum expression_kind kind;
    char *text;    /* the text, name, operator or function; for a number, as it was written */
    char *package; /* of package::f(), or NULL */
    char *keyword; /* of an argument that has one, or NULL */
    double number;
    char *date; /* of a number that starts what looks like a date, such as 2019-01-01; or NULL */
    bool back_quoted;
    bool has_escape; /* a text that was written with a backslash */

    struct expression **operands;
    size_t count;
    unsigned height; /* 1 without operands. A long sum may be far past MAX_HEIGHT. */
};

/* Reads all of `text`, with R's precedence. The tree lives in the arena. */
bool expression_parse(const char *text, struct arena *arena, struct expression **expression,
                      struct error *error);

static inline bool is_name_start(char c)
{
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (unsigned char)c >= 0x80;
}

/* The size of the name at `at` that R takes without back quotes, or 0. */
size_t bare_name_size(const char *at);

/* Whether it is of that kind, with that name, operator or function. */
bool expression_is(const struct expression *expression, enum expression_kind kind,
                   const char *text);

/* What is inside any parentheses. */
struct expression *expression_ungrouped(struct expression *expression);

#endif
