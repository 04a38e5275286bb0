#include "common/text/calendar.h"

#include <fnmatch.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "common/util/memory.h"

static const double DAY = 24 * 60 * 60;
static const double DAYS_FROM_1960 = 3653;   /* to 1970 */
static const double DAYS_FROM_1582 = 141428; /* from 14 October, where SPSS starts */

enum {
    FORMAT_SIZE = 40,
    STATA_WEEKS = 52, /* in every year; the last one is longer */
};

/* Shell patterns, each with a space after it. The first row that fits counts. SAS's users name
 * formats of their own, such as YEARGRP, so most names must fit whole. Stata's %ty is absent, since
 * it stores the year itself. */
static const struct {
    enum file_kind kind;
    enum calendar calendar;
    const char *patterns;
} FORMATS[] = {
    {FILE_STATA, CALENDAR_DAYS_1960, "td* d* "},
    {FILE_STATA, CALENDAR_MILLISECONDS_1960, "tc* "},
    {FILE_STATA, CALENDAR_LEAP_MILLISECONDS_1960, "tC* "},
    {FILE_STATA, CALENDAR_WEEKS_1960, "tw* "},
    {FILE_STATA, CALENDAR_MONTHS_1960, "tm* "},
    {FILE_STATA, CALENDAR_QUARTERS_1960, "tq* "},
    {FILE_STATA, CALENDAR_HALF_YEARS_1960, "th* "},
    {FILE_SPSS, CALENDAR_SPSS_DATE_TIME, "DATETIME YMDHMS "},
    {FILE_SPSS, CALENDAR_SPSS_DATE, "DATE [AEJS]DATE MOYR QYR WKYR "},
    {FILE_SPSS, CALENDAR_SECONDS, "TIME [DM]TIME "},
    {FILE_SAS, CALENDAR_SECONDS_1960,
     "DATETIME* DATEAMPM MDYAMPM DTDATE DTMONYY DTWKDATX DTWEEKV DTYEAR DTYYQC NLDATM* ???DFDT "
     "[BE]8601D[NTXZ] [BE]8601LX IS8601D[NTZ] ND8601D[NTZ] JDATEYT JDATEYTW JNENGOT JNENGOTW "},
    {FILE_SAS, CALENDAR_DAYS_1960,
     "DATE* DAY DOWNAME JULDAY JULIAN PDJUL[GI] MONNAME MONTH MONYY QTR QTRR YEAR YYMON "
     "DDMMYY* MMDDYY* YYMMDD* XYYMMDD MMYY MMYY[BCDNPS] YYMM YYMM[BCDNPS] YYQ YYQ[BCDNPRSZ] "
     "YYQR[BCDNPS] WEEKDAT[EX] WEEKDAY WEEK[UVW] YYWEEK[UVW] WORDDAT[EX] [BE]8601DA IS8601DA "
     "ND8601DA NLDATE* ???DFD[DEN] ???DFDWN ???DFM[NY] ???DFW[DK]X HDATE HEBDATE JDATE* JNENGO "
     "JNENGOW NENGO MINGUO "},
    {FILE_SAS, CALENDAR_SAS_CLOCK, "TOD TIMEAMPM "},
    {FILE_SAS, CALENDAR_SECONDS,
     "TIME HHMM HOUR MMSS NLTIME NLTIMAP JTIME* [BE]8601T[MXZ] [BE]8601LZ IS8601T[MZ] IS8601LZ "
     "ND8601T[MZ] "},
};

static bool fits_any(const char *name, const char *patterns, int flags)
{
    for (size_t size = 0; *patterns != '\0'; patterns += size + 1) {
        size = strcspn(patterns, " ");
        char pattern[FORMAT_SIZE];
        snprintf(pattern, sizeof pattern, "%.*s", (int)size, patterns);
        if (fnmatch(pattern, name, flags) == 0) {
            return true;
        }
    }
    return false;
}

enum calendar calendar_of(enum file_kind kind, const char *format)
{
    /* The name is what lies between Stata's "%-" and the width, as in "9.2". */
    char name[FORMAT_SIZE];
    snprintf(name, sizeof name, "%s", format != NULL ? format + strspn(format, "%-") : "");
    for (size_t size = strlen(name); size > 0 && strchr("0123456789. ", name[size - 1]) != NULL;) {
        name[--size] = '\0';
    }
    kind = kind == FILE_SAS_TRANSPORT ? FILE_SAS : kind;
    for (size_t i = 0; i < COUNT_OF(FORMATS); i++) {
        if (FORMATS[i].kind == kind &&
            fits_any(name, FORMATS[i].patterns, kind == FILE_STATA ? 0 : FNM_CASEFOLD)) {
            return FORMATS[i].calendar;
        }
    }
    return CALENDAR_NONE;
}

enum calendar calendar_settle(enum calendar calendar, double stored)
{
    if (calendar != CALENDAR_SAS_CLOCK) {
        return calendar;
    }
    return fabs(stored) < 7 * DAY ? CALENDAR_SECONDS : CALENDAR_SECONDS_1960;
}

enum time_kind calendar_kind(enum calendar calendar)
{
    switch (calendar) {
    case CALENDAR_NONE:
        return TIME_NONE;
    case CALENDAR_SECONDS:
    case CALENDAR_SAS_CLOCK:
        return TIME_DURATION;
    case CALENDAR_SECONDS_1960:
    case CALENDAR_MILLISECONDS_1960:
    case CALENDAR_LEAP_MILLISECONDS_1960:
    case CALENDAR_SPSS_DATE_TIME:
        return TIME_DATE_TIME;
    default:
        return TIME_DATE;
    }
}

/* The first day of a month that is counted from January 1960. Years start in March here, so that
 * a leap day comes last. */
static double month_start(double month)
{
    const double from_march = floor(month) - 2;
    const double year = 1960 + floor(from_march / 12);
    const double in_year = from_march - (year - 1960) * 12;
    const double days_to_1970 = 719468; /* from 1 March of the year 0 */
    return year * 365 + floor(year / 4) - floor(year / 100) + floor(year / 400) +
           floor((153 * in_year + 2) / 5) - days_to_1970;
}

/* Stata's %tC counts the leap seconds, which R and the other programs leave out. */
static double without_leap_seconds(double seconds)
{
    /* Each came just before the month of this year, where .5 stands for July. */
    static const double YEARS[] = {1972.5, 1973, 1974,   1975,   1976,   1977,   1978,
                                   1979,   1980, 1981.5, 1982.5, 1983.5, 1985.5, 1988,
                                   1990,   1991, 1992.5, 1993.5, 1994.5, 1996,   1997.5,
                                   1999,   2006, 2009,   2012.5, 2015.5, 2017};
    for (size_t i = 0; i < COUNT_OF(YEARS); i++) {
        seconds -= seconds >= month_start((YEARS[i] - 1960) * 12) * DAY + 1;
    }
    return seconds;
}

double calendar_convert(enum calendar calendar, double stored)
{
    switch (calendar) {
    case CALENDAR_DAYS_1960:
        return stored - DAYS_FROM_1960;
    case CALENDAR_SECONDS_1960:
        return stored - DAYS_FROM_1960 * DAY;
    case CALENDAR_MILLISECONDS_1960:
        return stored / 1000 - DAYS_FROM_1960 * DAY;
    case CALENDAR_LEAP_MILLISECONDS_1960:
        return without_leap_seconds(stored / 1000 - DAYS_FROM_1960 * DAY);
    case CALENDAR_WEEKS_1960: {
        const double years = floor(stored / STATA_WEEKS);
        return month_start(years * 12) + 7 * floor(stored - years * STATA_WEEKS);
    }
    case CALENDAR_MONTHS_1960:
        return month_start(stored);
    case CALENDAR_QUARTERS_1960:
        return month_start(floor(stored) * 3);
    case CALENDAR_HALF_YEARS_1960:
        return month_start(floor(stored) * 6);
    case CALENDAR_SPSS_DATE:
        return stored / DAY - DAYS_FROM_1582;
    case CALENDAR_SPSS_DATE_TIME:
        return stored - DAYS_FROM_1582 * DAY;
    default:
        return stored;
    }
}
