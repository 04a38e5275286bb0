/* A file mapped into memory, which another program may cut short or rewrite at any time. Reading
 * it never raises SIGBUS: once a page is gone, the file reads as NULs. */
#ifndef N3PC_COMMON_TEXT_MAPPING_H
#define N3PC_COMMON_TEXT_MAPPING_H

#include <stdbool.h>
#include <stddef.h>

struct mapping;

/* Maps `size` bytes, and a page of NULs after them. Returns NULL if the file cannot be mapped.
 * A thread that reads them must not block SIGBUS. */
struct mapping *mapping_open(int descriptor, size_t size);
void mapping_close(struct mapping *mapping);

const char *mapping_start(const struct mapping *mapping);

/* Gives back the memory of a part, which stays readable. Any thread may call it. */
void mapping_release(const struct mapping *mapping, const char *start, const char *end);

/* Whether some page was gone, or could not be read, when it was needed. */
bool mapping_has_failed(const struct mapping *mapping);

#endif
