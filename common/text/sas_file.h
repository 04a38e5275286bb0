/* The two things in SAS's files that ReadStat would take for rows, though they are none. */
#ifndef N3PC_COMMON_TEXT_SAS_FILE_H
#define N3PC_COMMON_TEXT_SAS_FILE_H

#include <stdbool.h>

#include "common/util/buffer.h"
#include "common/util/error.h"

enum {
    TRANSPORT_RECORD = 80
};

/* SAS deletes a row by marking it. If the .sas7bdat file has such rows, `mended`, which must be
 * empty, becomes a copy without them. Refuses a file whose marks do not add up to its own count. */
bool sas_drop_deleted_rows(struct bytes content, struct buffer *mended, struct error *error);

/* Refuses a transport file of several data sets, since nothing tells which one is meant. */
bool sas_check_one_data_set(struct bytes content, struct error *error);

#endif
