/* What a file of Stata, SPSS or SAS says about a column, beside its values. */
#ifndef N3PC_COMMON_TEXT_COLUMN_NOTES_H
#define N3PC_COMMON_TEXT_COLUMN_NOTES_H

#include <stddef.h>

/* What a column's numbers count. */
enum time_kind {
    TIME_NONE,
    TIME_DATE,      /* days since 1970 */
    TIME_DATE_TIME, /* seconds since 1970, in no time zone */
    TIME_DURATION,  /* seconds; also a time of day */
};

struct value_label {
    double value;
    const char *text; /* UTF-8, tidied as a cell's text is */
};

/* All zero for a column of a text file. */
struct column_notes {
    enum time_kind time;
    const struct value_label *labels; /* in the file's order; some may be of no row */
    size_t label_count;
};

#endif
