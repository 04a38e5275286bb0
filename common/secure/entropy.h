/* What must not fail if masks are to be trusted. */
#ifndef N3PC_COMMON_SECURE_ENTROPY_H
#define N3PC_COMMON_SECURE_ENTROPY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* For calls of OpenSSL that fail only without memory or without the system's generator. It ends the
 * process, as a lack of memory does anywhere, since going on could send numbers with no masks. */
void crypto_require(bool succeeded);

/* From the system's generator. */
void entropy_fill(uint8_t *bytes, size_t size);

#endif
