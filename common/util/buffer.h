/* Bytes: a borrowed view of them, and a growing buffer that also builds text. */
#ifndef N3PC_COMMON_UTIL_BUFFER_H
#define N3PC_COMMON_UTIL_BUFFER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/util/error.h"

struct bytes {
    const uint8_t *data;
    size_t size;
};

/* A zeroed buffer is empty and ready. Setting `size` to 0 clears it and keeps its memory. */
struct buffer {
    uint8_t *data;
    size_t size;
    size_t capacity;
};

/* Borrows the text, without its NUL. */
struct bytes bytes_of_text(const char *text);
bool bytes_equal(struct bytes a, struct bytes b);
bool bytes_start_with(struct bytes bytes, struct bytes prefix);
bool starts_with(const char *text, const char *prefix);

/* Returns room for `extra` more bytes after the end, leaving `size` for the caller to advance. */
uint8_t *buffer_room(struct buffer *buffer, size_t extra);

/* None of these fails, and none takes a source that lies in the buffer itself. The first three
 * append, with no NUL; buffer_assign() replaces the content. */
void buffer_append(struct buffer *buffer, const void *data, size_t size);
void buffer_append_text(struct buffer *buffer, const char *text);
void buffer_printf(struct buffer *buffer, const char *format, ...) PRINTF_LIKE(2, 3);
void buffer_assign(struct buffer *buffer, struct bytes bytes);

/* Both views last until the buffer next changes. The text ends with a NUL, which `size` omits. */
struct bytes buffer_bytes(const struct buffer *buffer);
const char *buffer_text(struct buffer *buffer);

/* Leaves it empty and ready. */
void buffer_free(struct buffer *buffer);

#endif
