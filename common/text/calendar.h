/* Stata, SPSS and SAS each count time from a day of their own, and only a column's display format
 * tells that it holds dates. Here they all come to count from 1970, as in R. */
#ifndef N3PC_COMMON_TEXT_CALENDAR_H
#define N3PC_COMMON_TEXT_CALENDAR_H

#include "common/text/column_notes.h"
#include "common/text/signature.h"

/* What a stored number counts. */
enum calendar {
    CALENDAR_NONE,
    CALENDAR_SECONDS,
    CALENDAR_SAS_CLOCK, /* a time of day or a date-time; see calendar_settle() */
    CALENDAR_DAYS_1960,
    CALENDAR_SECONDS_1960,
    CALENDAR_MILLISECONDS_1960,
    CALENDAR_LEAP_MILLISECONDS_1960,
    CALENDAR_WEEKS_1960,
    CALENDAR_MONTHS_1960,
    CALENDAR_QUARTERS_1960,
    CALENDAR_HALF_YEARS_1960,
    CALENDAR_SPSS_DATE,
    CALENDAR_SPSS_DATE_TIME,
};

/* `format` is as ReadStat gives it, such as "%tdCCYY" or "YYMMDD10", and may be NULL. */
enum calendar calendar_of(enum file_kind kind, const char *format);

/* The calendar of a column that holds this value. It is never CALENDAR_SAS_CLOCK. */
enum calendar calendar_settle(enum calendar calendar, double stored);

enum time_kind calendar_kind(enum calendar calendar);

/* In the unit of calendar_kind(). A week, month, quarter or half-year becomes its first day. */
double calendar_convert(enum calendar calendar, double stored);

#endif
