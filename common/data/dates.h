/* Dates and date-times in text, and the units in which times are numbers. */
#ifndef N3PC_COMMON_DATA_DATES_H
#define N3PC_COMMON_DATA_DATES_H

#include <stdbool.h>

#include "common/util/number.h"

enum {
    SECONDS_PER_DAY = 24 * 60 * 60
};

/* As in R: Date and POSIXct count from 1970, and the rest are the units of a difftime. */
enum unit {
    UNIT_PLAIN,
    UNIT_DATES,
    UNIT_DATE_TIMES,
    UNIT_SECONDS,
    UNIT_MINUTES,
    UNIT_HOURS,
    UNIT_DAYS,
    UNIT_WEEKS,
    UNIT_OPEN, /* seconds between date-times, which get R's automatic unit unless one is stated */
};

static inline bool unit_is_date(enum unit unit)
{
    return unit == UNIT_DATES || unit == UNIT_DATE_TIMES;
}

static inline bool unit_is_duration(enum unit unit)
{
    return unit >= UNIT_SECONDS;
}

/* The seconds in one step of a unit that is not plain. */
double unit_seconds(enum unit unit);

/* "dates", "plain numbers", or a duration's name in R, such as "mins". */
const char *unit_name(enum unit unit);

struct date {
    double day;     /* as it is written, whatever the offset from UTC */
    double seconds; /* in UTC, which is assumed where there is no offset */
    bool has_time;
};

/* Without a format the year comes first: 2019-01-31 or 2019/01/31, and then perhaps "T" or a space,
 * 08:30, seconds with a fraction, and Z or an offset. A format must pass date_format_is_valid(). */
bool date_parse(const char *text, const char *format, struct date *date);

/* Whether it is one of strptime()'s, or has R's %OS, and gives the year, the month and the day. */
bool date_format_is_valid(const char *format);

/* For messages: a format that reads a date whose year is not first, or NULL. It may be wrong about
 * which is the day. */
const char *date_example_format(const char *text);

/* 2019-01-31, or 2019-01-31 08:30:00. */
struct number_text date_print(double value, enum unit unit);

#endif
