#include "common/data/dates.h"

#include <assert.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "common/data/decimal.h"
#include "common/util/memory.h"

enum {
    LONGEST_FORMAT = 63,
    FIRST_YEAR = 1000, /* %Y would read the 19 of 31/01/19 as a year too */
};

static const struct {
    const char *name;
    double seconds;
} UNITS[] = {
    [UNIT_PLAIN] = {"plain numbers", 0},
    [UNIT_DATES] = {"dates", SECONDS_PER_DAY},
    [UNIT_DATE_TIMES] = {"date-times", 1},
    [UNIT_SECONDS] = {"secs", 1},
    [UNIT_MINUTES] = {"mins", 60},
    [UNIT_HOURS] = {"hours", 60 * 60},
    [UNIT_DAYS] = {"days", SECONDS_PER_DAY},
    [UNIT_WEEKS] = {"weeks", 7 * SECONDS_PER_DAY},
    [UNIT_OPEN] = {"secs", 1},
};

double unit_seconds(enum unit unit)
{
    assert(unit != UNIT_PLAIN);
    return UNITS[unit].seconds;
}

const char *unit_name(enum unit unit)
{
    return UNITS[unit].name;
}

/* Each reader returns where it stopped. It returns NULL if it fails, or is given NULL. */
static const char *read_digits(const char *at, int fewest, int most, int *number)
{
    int count = 0;
    for (*number = 0; at != NULL && count < most && is_digit(*at); count++) {
        *number = 10 * *number + (*at++ - '0');
    }
    return count >= fewest ? at : NULL;
}

static const char *read_mark(const char *at, char mark)
{
    return at != NULL && *at == mark ? at + 1 : NULL;
}

static const char *read_fraction(const char *at, double *fraction)
{
    if (at == NULL || (*at != '.' && *at != ',') || !is_digit(at[1])) {
        return at;
    }
    double place = 1;
    for (at++; is_digit(*at); at++) {
        place /= 10;
        *fraction += (*at - '0') * place;
    }
    return at;
}

static const char *read_zone(const char *at, struct tm *fields)
{
    at += at[0] == ' ' && at[1] != '\0';
    if (strcmp(at, "Z") == 0 || strcmp(at, "UTC") == 0 || strcmp(at, "GMT") == 0) {
        return at + strlen(at);
    }
    if (*at != '+' && *at != '-') {
        return at;
    }
    int hours = 0;
    int minutes = 0;
    const char *end = read_digits(at + 1, 2, 2, &hours);
    if (end != NULL && *end != '\0') {
        end = read_digits(end + (*end == ':'), 2, 2, &minutes);
    }
    fields->tm_gmtoff = (*at == '-' ? -60L : 60L) * (60 * hours + minutes);
    return hours < 24 && minutes < 60 ? end : NULL;
}

/* Not by strptime(), which would take a pass for each of the forms. */
static bool read_iso(const char *text, struct tm *fields, double *fraction, bool *has_time)
{
    const char *at = read_digits(text, 4, 4, &fields->tm_year);
    const char mark = at != NULL && *at == '/' ? '/' : '-';
    at = read_digits(read_mark(at, mark), 1, 2, &fields->tm_mon);
    at = read_digits(read_mark(at, mark), 1, 2, &fields->tm_mday);
    fields->tm_year -= 1900;
    fields->tm_mon--;
    *has_time = at != NULL && (*at == 'T' || *at == ' ');
    if (*has_time) {
        at = read_digits(at + 1, 1, 2, &fields->tm_hour);
        at = read_digits(read_mark(at, ':'), 2, 2, &fields->tm_min);
        if (read_mark(at, ':') != NULL) {
            at = read_fraction(read_digits(at + 1, 2, 2, &fields->tm_sec), fraction);
        }
        at = at != NULL ? read_zone(at, fields) : NULL;
    }
    return at != NULL && *at == '\0';
}

/* As in R, a time that the format does not ask for is ignored. */
static bool read_formatted(const char *text, const char *format, struct tm *fields,
                           double *fraction)
{
    const char *seconds = strstr(format, "%OS");
    const char *at = text;
    if (seconds != NULL) {
        char head[LONGEST_FORMAT + 1];
        snprintf(head, sizeof head, "%.*s%%S", (int)(seconds - format), format);
        at = read_fraction(strptime(at, head, fields), fraction);
        format = seconds + strlen("%OS");
    }
    at = at != NULL ? strptime(at, format, fields) : NULL;
    return at != NULL && strchr(" T:", *at) != NULL && fields->tm_year + 1900 >= FIRST_YEAR;
}

bool date_parse(const char *text, const char *format, struct date *date)
{
    struct tm fields = {0};
    double fraction = 0;
    date->has_time = false;
    if (!(format != NULL ? read_formatted(text, format, &fields, &fraction)
                         : read_iso(text, &fields, &fraction, &date->has_time))) {
        return false;
    }
    /* timegm() would turn 30 February into a day of March. */
    struct tm day = {.tm_year = fields.tm_year, .tm_mon = fields.tm_mon, .tm_mday = fields.tm_mday};
    const double midnight = (double)timegm(&day);
    const int clock = 3600 * fields.tm_hour + 60 * fields.tm_min + fields.tm_sec;
    date->day = midnight / SECONDS_PER_DAY;
    date->seconds = midnight + (double)(clock - fields.tm_gmtoff) + fraction;
    return day.tm_mon == fields.tm_mon && day.tm_mday == fields.tm_mday && fields.tm_min < 60 &&
           fields.tm_sec <= 60 && clock <= SECONDS_PER_DAY;
}

bool date_format_is_valid(const char *format)
{
    bool has_year = false;
    bool has_month = false;
    bool has_day = false;
    for (const char *at = strchr(format, '%'); at != NULL; at = strchr(at + 2, '%')) {
        if (at[1] == '\0' ||
            (strchr("YymbBhdejFDaAHIMSpTRz%", at[1]) == NULL && at != strstr(format, "%OS"))) {
            return false;
        }
        has_year |= strchr("YyFD", at[1]) != NULL;
        has_month |= strchr("mbBhjFD", at[1]) != NULL;
        has_day |= strchr("dejFD", at[1]) != NULL;
    }
    return has_year && has_month && has_day && strlen(format) <= LONGEST_FORMAT;
}

const char *date_example_format(const char *text)
{
    static const char *const FORMATS[] = {
        "%d/%m/%Y", "%m/%d/%Y",  "%d.%m.%Y", "%d-%m-%Y", "%m-%d-%Y", "%d/%m/%y",
        "%m/%d/%y", "%d.%m.%y",  "%d-%m-%y", "%m-%d-%y", "%d%b%Y",   "%d-%b-%Y",
        "%d-%b-%y", "%b %d, %Y", "%d %b %Y", "%Y.%m.%d",
    };
    struct date date;
    for (size_t i = 0; i < COUNT_OF(FORMATS); i++) {
        if (date_parse(text, FORMATS[i], &date)) {
            return FORMATS[i];
        }
    }
    return NULL;
}

struct number_text date_print(double value, enum unit unit)
{
    static const double FARTHEST = 2e11; /* seconds; some 6,000 years */
    const double seconds = floor(value * unit_seconds(unit));
    if (!(fabs(seconds) < FARTHEST)) {
        return number_format(value);
    }
    struct tm fields;
    struct number_text text;
    gmtime_r(&(time_t){(time_t)seconds}, &fields);
    strftime(text.text, sizeof text.text, unit == UNIT_DATES ? "%F" : "%F %T", &fields);
    return text;
}
