/* Writes a description for people and for programs. */
#ifndef N3PC_SERVER_DESCRIBE_FILES_H
#define N3PC_SERVER_DESCRIBE_FILES_H

#include <stdbool.h>

#include "common/util/buffer.h"
#include "common/util/error.h"
#include "server/describe/description.h"

/* Writes table.csv and report.html, each whole or not at all. */
bool description_save(const struct description *description, const char *folder,
                      struct error *error);

/* Appends the table for a terminal. */
void description_format(const struct description *description, struct buffer *out);

#endif
