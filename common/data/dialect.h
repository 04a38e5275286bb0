/* Works out from its first records how a table was saved. */
#ifndef N3PC_COMMON_DATA_DIALECT_H
#define N3PC_COMMON_DATA_DIALECT_H

#include <stdbool.h>
#include <stddef.h>

#include "common/data/record.h"
#include "common/text/text.h"

enum {
    MAX_TABLE_COLUMNS = 100000
};

struct dialect {
    char separator;
    struct cursor top; /* past any title rows: the header, or else the first row */
    bool has_header;
};

/* With `names_given`, a row is taken for a title only if it cannot be data. */
struct dialect dialect_detect(const struct text *text, bool names_given);

#endif
