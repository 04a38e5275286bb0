/* Writing JSON with Jansson, where running out of memory ends the process. */
#ifndef N3PC_COMMON_UTIL_JSON_H
#define N3PC_COMMON_UTIL_JSON_H

#include <stdint.h>

#include <jansson.h>

#include "common/util/buffer.h"

/* Both take over the reference to `value`, and return it. */
json_t *json_put(json_t *object, const char *key, json_t *value);
json_t *json_push(json_t *array, json_t *value);

/* A number that is not finite becomes null. */
json_t *json_of_number(double value);
json_t *json_of_count(uint64_t count);

/* NULL becomes null. Text that is not UTF-8, such as a message cut short, is escaped. */
json_t *json_of_text(const char *text);

/* Appends an indented document, whose numbers read back exactly, and releases `root`. */
void json_finish(json_t *root, struct buffer *out);

#endif
