#include "common/text/stat_file.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include <readstat.h>

#include "common/text/unpack.h"
#include "common/util/memory.h"
#include "common/util/number.h"

enum {
    DAY = 24 * 60 * 60,
    DAYS_FROM_1960 = 3653,   /* to 1970; Stata and SAS count from there */
    DAYS_FROM_1582 = 141428, /* and SPSS from 14 October of that year */
    TRANSPORT_RECORD = 80,
};

/* A stored value stands for value / per_unit - shift. */
struct calendar {
    double per_unit;
    double shift;
};

struct conversion {
    struct bytes content;
    size_t position;
    enum file_kind kind;
    size_t limit;
    struct buffer *out;
    struct calendar *calendars; /* of each column */
    size_t columns;
    size_t capacity;
    size_t cells;
};

static int open_content(const char *path, void *context)
{
    (void)path;
    ((struct conversion *)context)->position = 0;
    return 0;
}

static int close_content(void *context)
{
    (void)context;
    return 0;
}

static readstat_off_t seek_content(readstat_off_t offset, readstat_io_flags_t whence, void *context)
{
    struct conversion *conversion = context;
    const size_t bases[] = {[READSTAT_SEEK_SET] = 0,
                            [READSTAT_SEEK_CUR] = conversion->position,
                            [READSTAT_SEEK_END] = conversion->content.size};
    const size_t position = bases[whence] + (size_t)offset;
    if (position > conversion->content.size) {
        return -1;
    }
    conversion->position = position;
    return (readstat_off_t)position;
}

static ssize_t read_content(void *to, size_t size, void *context)
{
    struct conversion *conversion = context;
    size = smaller(size, conversion->content.size - conversion->position);
    if (size > 0) {
        memcpy(to, conversion->content.data + conversion->position, size);
    }
    conversion->position += size;
    return (ssize_t)size;
}

static readstat_error_t ignore_progress(long size, readstat_progress_handler handler, void *user,
                                        void *context)
{
    (void)size, (void)handler, (void)user, (void)context;
    return READSTAT_OK;
}

/* `prefixes` has a space after each. */
static bool starts_with_any(const char *format, const char *prefixes)
{
    for (size_t size = 0; *prefixes != '\0'; prefixes += size + 1) {
        size = strcspn(prefixes, " ");
        if (strncasecmp(format, prefixes, size) == 0) {
            return true;
        }
    }
    return false;
}

/* Each program counts from a day of its own, so sites that use different ones would disagree. */
static struct calendar calendar_of(enum file_kind kind, const char *format)
{
    static const struct {
        enum file_kind kind;
        const char *formats;
        struct calendar calendar;
    } CALENDARS[] = {
        {FILE_STATA, "%tc %-tc ", {1000, (double)DAYS_FROM_1960 * DAY}},
        {FILE_STATA, "%td %-td %d %-d ", {1, DAYS_FROM_1960}},
        {FILE_SPSS, "DATETIME YMDHMS ", {1, (double)DAYS_FROM_1582 * DAY}},
        {FILE_SPSS, "DATE ADATE EDATE JDATE SDATE ", {DAY, DAYS_FROM_1582}},
        {FILE_SAS,
         "DATETIME DATEAMPM E8601DT B8601DT IS8601DT ",
         {1, (double)DAYS_FROM_1960 * DAY}},
        {FILE_SAS,
         "DATE YYMMDD MMDDYY DDMMYY WEEKDATE WORDDATE E8601DA B8601DA IS8601DA ",
         {1, DAYS_FROM_1960}},
    };
    kind = kind == FILE_SAS_TRANSPORT ? FILE_SAS : kind;
    for (size_t i = 0; format != NULL && i < COUNT_OF(CALENDARS); i++) {
        if (CALENDARS[i].kind == kind && starts_with_any(format, CALENDARS[i].formats)) {
            return CALENDARS[i].calendar;
        }
    }
    return (struct calendar){1, 0};
}

/* A line end becomes a space, as it would in a level, so that a row is one line. */
static void append_quoted(struct buffer *out, const char *text)
{
    buffer_append_text(out, "\"");
    for (const char *at = text != NULL ? text : ""; *at != '\0'; at++) {
        buffer_append(out, *at == '\n' || *at == '\r' ? " " : at, 1);
        buffer_append_text(out, *at == '"' ? "\"" : "");
    }
    buffer_append_text(out, "\"");
}

static int on_column(int index, readstat_variable_t *variable, const char *labels, void *context)
{
    (void)index, (void)labels;
    struct conversion *conversion = context;
    conversion->calendars = memory_reserve(conversion->calendars, &conversion->capacity,
                                           conversion->columns + 1, sizeof *conversion->calendars);
    conversion->calendars[conversion->columns++] =
        calendar_of(conversion->kind, readstat_variable_get_format(variable));
    buffer_append_text(conversion->out, ",");
    append_quoted(conversion->out, readstat_variable_get_name(variable));
    return READSTAT_HANDLER_OK;
}

static int on_value(int row, readstat_variable_t *variable, readstat_value_t value, void *context)
{
    struct conversion *conversion = context;
    struct buffer *out = conversion->out;
    if (conversion->columns == 0 || out->size > conversion->limit) {
        return READSTAT_HANDLER_ABORT;
    }
    const size_t column = conversion->cells++ % conversion->columns;
    if (column == 0) {
        buffer_printf(out, "\n%ld", row + 1L);
    }
    buffer_append_text(out, ",");
    if (readstat_value_is_missing(value, variable)) {
        return READSTAT_HANDLER_OK;
    }
    if (readstat_value_type_class(value) == READSTAT_TYPE_CLASS_STRING) {
        append_quoted(out, readstat_string_value(value));
    } else {
        const struct calendar calendar = conversion->calendars[column];
        const double number = readstat_double_value(value) / calendar.per_unit - calendar.shift;
        buffer_append_text(out, number_format_cell(number).text);
    }
    return READSTAT_HANDLER_OK;
}

static readstat_error_t parse(readstat_parser_t *parser, struct conversion *conversion)
{
    switch (conversion->kind) {
    case FILE_STATA:
        return readstat_parse_dta(parser, "", conversion);
    case FILE_SPSS:
        return readstat_parse_sav(parser, "", conversion);
    case FILE_SAS:
        return readstat_parse_sas7bdat(parser, "", conversion);
    default:
        /* It states no count of rows, so only its size can show that it was cut. */
        return conversion->content.size % TRANSPORT_RECORD == 0
                   ? readstat_parse_xport(parser, "", conversion)
                   : READSTAT_ERROR_READ;
    }
}

static readstat_error_t convert(struct conversion *conversion, const char *encoding)
{
    readstat_parser_t *parser = memory_require(readstat_parser_init());
    readstat_set_open_handler(parser, open_content);
    readstat_set_close_handler(parser, close_content);
    readstat_set_seek_handler(parser, seek_content);
    readstat_set_read_handler(parser, read_content);
    readstat_set_update_handler(parser, ignore_progress);
    readstat_set_io_ctx(parser, conversion);
    readstat_set_variable_handler(parser, on_column);
    readstat_set_value_handler(parser, on_value);
    readstat_set_file_character_encoding(parser, encoding);
    if (encoding == NULL && conversion->kind == FILE_STATA) {
        /* Before Stata 14 a file names no encoding, and ReadStat would garble one in UTF-8. */
        readstat_set_handler_character_encoding(parser, NULL);
    }
    const readstat_error_t status = parse(parser, conversion);
    readstat_parser_free(parser);
    return status;
}

bool stat_file_convert(struct bytes content, struct signature signature, const char *encoding,
                       size_t limit, struct buffer *out, struct error *error)
{
    struct conversion conversion = {
        .content = content, .kind = signature.kind, .limit = limit, .out = out};
    buffer_append_text(out, "\"\"");
    const readstat_error_t status = convert(&conversion, encoding);
    buffer_append_text(out, "\n");
    free(conversion.calendars);
    if (out->size > limit) {
        return expansion_refuse(limit, error);
    }
    const bool is_encoding =
        status == READSTAT_ERROR_UNSUPPORTED_CHARSET || status == READSTAT_ERROR_CONVERT_BAD_STRING;
    return status == READSTAT_OK ||
           error_set(error, ERROR_INPUT, "the %s file cannot be read (%s); %s", signature.name,
                     readstat_error_message(status),
                     is_encoding ? "name its encoding with --encoding"
                                 : "it may be damaged or cut short, so save it again, or as CSV");
}
