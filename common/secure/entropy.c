#include "common/secure/entropy.h"

#include <stdio.h>
#include <stdlib.h>

#include <openssl/err.h>
#include <openssl/rand.h>

#include "common/util/error.h"

void crypto_require(bool succeeded)
{
    if (!succeeded) {
        ERR_print_errors_fp(stderr);
        fputs("error: OpenSSL cannot make the keys or the masks of --secure\n", stderr);
        _Exit(EXIT_OTHER);
    }
}

void entropy_fill(uint8_t *bytes, size_t size)
{
    crypto_require(RAND_priv_bytes_ex(NULL, bytes, size, 0) == 1);
}
