/* Tells the notes under a table, such as "(160 rows)" or "Source: the registry", from its rows. */
#ifndef N3PC_COMMON_DATA_FOOTER_H
#define N3PC_COMMON_DATA_FOOTER_H

#include "common/data/table.h"

/* The start of the first line of notes, or the end of the text. The table needs only its columns
 * and its first row. A line that may be a faulty row is no note, and is left to be refused. */
const char *footer_find(const struct table *table);

#endif
