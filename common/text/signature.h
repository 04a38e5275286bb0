/* Tells from a file's first bytes whether it is something other than text. */
#ifndef N3PC_COMMON_TEXT_SIGNATURE_H
#define N3PC_COMMON_TEXT_SIGNATURE_H

#include "common/util/buffer.h"

enum file_kind {
    FILE_TEXT, /* or nothing that is known */
    FILE_GZIP,
    FILE_PACKED, /* in another way that can be unpacked */
    FILE_STATA,
    FILE_SPSS,
    FILE_SAS,
    FILE_SAS_TRANSPORT,
    FILE_REFUSED,
};

struct signature {
    enum file_kind kind;
    const char *name;   /* "gzip", "Stata", "an Excel workbook"; NULL for text */
    const char *remedy; /* FILE_REFUSED: what to do instead */
};

struct signature signature_of(struct bytes content);

#endif
