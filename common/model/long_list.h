/* The "coefficients" of a model.json that has very many, and only their names and values.
 *
 * Jansson would take 400 bytes and microseconds for each. So they are written one to a line, and
 * lines of that very form are read past it. The file is JSON all the same, and opens in any layout.
 */
#ifndef N3PC_COMMON_MODEL_LONG_LIST_H
#define N3PC_COMMON_MODEL_LONG_LIST_H

#include <stdbool.h>
#include <stdio.h>

#include <jansson.h>

#include "common/model/model.h"

enum {
    LONG_LIST_NAME_SIZE = 128 /* with the NUL */
};

bool long_list_suits(const struct model *model);

/* Like json_finish(), for a root whose "coefficients" are an empty list. */
void long_list_finish(json_t *root, const struct model *model, struct buffer *json);

struct list_reader {
    void (*take)(void *context, const char *name, double value);
    void *context;
};

/* Like json_loadf(). The first coefficients may go to the reader; the root's list has the rest. */
json_t *long_list_load(FILE *stream, size_t flags, struct list_reader reader, json_error_t *fault);

#endif
