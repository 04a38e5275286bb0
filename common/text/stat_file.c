#include "common/text/stat_file.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <readstat.h>

#include "common/text/calendar.h"
#include "common/text/encoding.h"
#include "common/text/sas_file.h"
#include "common/text/unpack.h"
#include "common/util/double_bits.h"
#include "common/util/memory.h"
#include "common/util/number.h"

enum {
    SHORTEST_SAS_NUMBER = 3, /* bytes */
    SAS_ENCODING_AT = 70,
    SAS_ANY_ENCODING = 204,
};

struct variable {
    enum calendar calendar;
    const char *label_set; /* its name, or NULL */
};

/* The labels of a set come together, before the variables or after them. */
struct label_set {
    const char *name;
    size_t first;
    size_t count;
};

struct conversion {
    struct bytes content;
    size_t position;
    size_t last_read; /* where it began */
    enum file_kind kind;
    size_t limit;
    struct stat_file *file;
    struct arena *arena;
    struct variable *variables;
    size_t columns;
    size_t variable_capacity;
    size_t cells;
    struct label_set *sets;
    size_t set_count;
    size_t set_capacity;
    struct value_label *labels;
    size_t label_count;
    size_t label_capacity;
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
    conversion->last_read = conversion->position;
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
    (void)index;
    struct conversion *conversion = context;
    const bool is_number =
        readstat_variable_get_type_class(variable) == READSTAT_TYPE_CLASS_NUMERIC;
    conversion->variables = memory_reserve(conversion->variables, &conversion->variable_capacity,
                                           conversion->columns + 1, sizeof *conversion->variables);
    conversion->variables[conversion->columns++] = (struct variable){
        .calendar = calendar_of(conversion->kind,
                                is_number ? readstat_variable_get_format(variable) : NULL),
        .label_set = labels != NULL ? arena_copy_text(conversion->arena, labels) : NULL,
    };
    buffer_append_text(&conversion->file->csv, ",");
    append_quoted(&conversion->file->csv, readstat_variable_get_name(variable));
    return READSTAT_HANDLER_OK;
}

/* A label in an encoding that cannot be told is cut where it fails, and the data is still read. */
static const char *label_text(const char *label, const char *encoding, struct arena *arena)
{
    const char *end = label + strlen(label);
    struct buffer text = {0};
    if (utf8_skip(label, end) == end && (encoding == NULL || encoding_shows_utf8(label))) {
        buffer_append_text(&text, label);
    } else {
        const struct encoding stated = {encoding != NULL ? encoding : WESTERN_ENCODING,
                                        ENCODING_STATED, 0};
        struct error ignored;
        encoding_convert(&stated, label, end, &text, &ignored);
    }
    char *tidy = arena_copy_text(arena, buffer_text(&text));
    tidy[utf8_tidy(tidy, strlen(tidy))] = '\0';
    buffer_free(&text);
    return tidy;
}

static int on_label(const char *set, readstat_value_t value, const char *label, void *context)
{
    struct conversion *conversion = context;
    if (readstat_value_type_class(value) == READSTAT_TYPE_CLASS_STRING ||
        readstat_value_is_missing(value, NULL) || label == NULL) {
        return READSTAT_HANDLER_OK;
    }
    if (conversion->set_count == 0 ||
        strcmp(conversion->sets[conversion->set_count - 1].name, set) != 0) {
        conversion->sets = memory_reserve(conversion->sets, &conversion->set_capacity,
                                          conversion->set_count + 1, sizeof *conversion->sets);
        conversion->sets[conversion->set_count++] =
            (struct label_set){arena_copy_text(conversion->arena, set), conversion->label_count, 0};
    }
    conversion->sets[conversion->set_count - 1].count++;
    conversion->labels = memory_reserve(conversion->labels, &conversion->label_capacity,
                                        conversion->label_count + 1, sizeof *conversion->labels);
    conversion->labels[conversion->label_count++] =
        (struct value_label){readstat_double_value(value),
                             label_text(label, conversion->file->encoding, conversion->arena)};
    return READSTAT_HANDLER_OK;
}

/* SAS stores a number of LENGTH under 8 by cutting the end off its double. */
static double number_of_short(double stored, size_t bytes)
{
    const unsigned lost_bits = 8 * (unsigned)(sizeof stored - bytes);
    char text[NUMBER_TEXT_SIZE];
    snprintf(text, sizeof text, "%.*g", (int)((FRACTION_BITS - lost_bits) * log10(2)), stored);
    const double typed = strtod(text, NULL);
    return bits_of_double(typed) >> lost_bits == bits_of_double(stored) >> lost_bits &&
                   stored != trunc(stored)
               ? typed
               : stored;
}

/* A dose of 0.1 must be the same number at a site that stores it in fewer bytes. */
static double number_of(enum file_kind kind, const readstat_variable_t *variable,
                        readstat_value_t value)
{
    const size_t bytes = readstat_variable_get_storage_width(variable);
    if (readstat_value_type(value) == READSTAT_TYPE_FLOAT) {
        return number_of_float(readstat_float_value(value));
    }
    return kind == FILE_SAS && bytes >= SHORTEST_SAS_NUMBER && bytes < sizeof(double)
               ? number_of_short(readstat_double_value(value), bytes)
               : readstat_double_value(value);
}

static int on_value(int row, readstat_variable_t *variable, readstat_value_t value, void *context)
{
    struct conversion *conversion = context;
    struct buffer *out = &conversion->file->csv;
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
        const double stored = number_of(conversion->kind, variable, value);
        enum calendar *calendar = &conversion->variables[column].calendar;
        *calendar = calendar_settle(*calendar, stored);
        buffer_append_text(out, number_format_cell(calendar_convert(*calendar, stored)).text);
    }
    return READSTAT_HANDLER_OK;
}

/* A transport file states no count of rows. It was cut if it does not end with a whole record, or
 * if what follows its last whole row is not padding. */
static readstat_error_t parse_transport(readstat_parser_t *parser, struct conversion *conversion)
{
    const struct bytes content = conversion->content;
    const readstat_error_t status = readstat_parse_xport(parser, "", conversion);
    bool is_whole = content.size % TRANSPORT_RECORD == 0;
    for (size_t at = conversion->last_read; is_whole && at < content.size; at++) {
        is_whole = content.data[at] == ' ' || content.data[at] == '\0';
    }
    return status == READSTAT_OK && !is_whole ? READSTAT_ERROR_READ : status;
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
        return parse_transport(parser, conversion);
    }
}

static void gather_notes(const struct conversion *conversion)
{
    const struct value_label *labels =
        arena_copy(conversion->arena, conversion->labels, conversion->label_count, sizeof *labels);
    struct column_notes *notes =
        arena_zeroed(conversion->arena, conversion->columns + 1, sizeof *notes);
    for (size_t i = 0; i < conversion->columns; i++) {
        const struct variable *variable = &conversion->variables[i];
        struct column_notes *note = &notes[i + 1];
        note->time = calendar_kind(variable->calendar);
        for (size_t k = 0; variable->label_set != NULL && k < conversion->set_count; k++) {
            const struct label_set *set = &conversion->sets[k];
            if (note->time == TIME_NONE && strcmp(set->name, variable->label_set) == 0) {
                note->labels = labels + set->first;
                note->label_count = set->count;
            }
        }
    }
    conversion->file->notes = notes;
    conversion->file->note_count = conversion->columns + 1;
}

/* With `encoding` NULL, ReadStat goes by the file's own, and leaves the text as it is if there is
 * none. */
static readstat_error_t convert(struct conversion conversion, const char *encoding)
{
    conversion.file->csv.size = 0;
    buffer_append_text(&conversion.file->csv, "\"\"");
    readstat_parser_t *parser = memory_require(readstat_parser_init());
    readstat_set_open_handler(parser, open_content);
    readstat_set_close_handler(parser, close_content);
    readstat_set_seek_handler(parser, seek_content);
    readstat_set_read_handler(parser, read_content);
    readstat_set_update_handler(parser, ignore_progress);
    readstat_set_io_ctx(parser, &conversion);
    readstat_set_variable_handler(parser, on_column);
    readstat_set_value_handler(parser, on_value);
    readstat_set_value_label_handler(parser, on_label);
    readstat_set_file_character_encoding(parser, encoding);
    if (conversion.kind == FILE_STATA) {
        /* Before Stata 14 a file names no encoding, and ReadStat would garble one in UTF-8. */
        readstat_set_handler_character_encoding(parser, NULL);
    }
    const readstat_error_t status = parse(parser, &conversion);
    readstat_parser_free(parser);
    buffer_append_text(&conversion.file->csv, "\n");
    gather_notes(&conversion);
    free(conversion.variables);
    free(conversion.sets);
    free(conversion.labels);
    return status;
}

/* The record of machine integers ends with a code page, or with 2 or 3 for "some ASCII". */
static bool spss_states_encoding(struct bytes content)
{
    static const uint8_t LITTLE[] = {7, 0, 0, 0, 3, 0, 0, 0, 4, 0, 0, 0, 8, 0, 0, 0};
    static const uint8_t BIG[] = {0, 0, 0, 7, 0, 0, 0, 3, 0, 0, 0, 4, 0, 0, 0, 8};
    const size_t code_at = sizeof LITTLE + 7 * sizeof(int32_t);
    const uint8_t *record = memmem(content.data, content.size, LITTLE, sizeof LITTLE);
    record = record != NULL ? record : memmem(content.data, content.size, BIG, sizeof BIG);
    return record != NULL &&
           (size_t)(record - content.data) + code_at + sizeof(int32_t) <= content.size &&
           (record[code_at + 1] != 0 || record[code_at + 2] != 0);
}

static bool states_encoding(struct bytes content, enum file_kind kind)
{
    switch (kind) {
    case FILE_STATA:
        return bytes_start_with(content, bytes_of_text("<stata_dta><header><release>1")) &&
               !bytes_start_with(content, bytes_of_text("<stata_dta><header><release>117"));
    case FILE_SPSS:
        return spss_states_encoding(content);
    case FILE_SAS:
        return content.size > SAS_ENCODING_AT && content.data[SAS_ENCODING_AT] != 0 &&
               content.data[SAS_ENCODING_AT] != SAS_ANY_ENCODING;
    default:
        return false;
    }
}

static bool is_about_encoding(readstat_error_t status)
{
    return status == READSTAT_ERROR_UNSUPPORTED_CHARSET ||
           status == READSTAT_ERROR_CONVERT_BAD_STRING;
}

static bool is_utf8(struct buffer *text)
{
    const char *start = buffer_text(text);
    return utf8_skip(start, start + text->size) == start + text->size;
}

bool stat_file_convert(struct bytes content, struct signature signature, const char *encoding,
                       size_t limit, struct arena *arena, struct stat_file *file,
                       struct error *error)
{
    *file = (struct stat_file){0};
    struct buffer mended = {0};
    if ((signature.kind == FILE_SAS && !sas_drop_deleted_rows(content, &mended, error)) ||
        (signature.kind == FILE_SAS_TRANSPORT && !sas_check_one_data_set(content, error))) {
        buffer_free(&mended);
        return false;
    }
    content = mended.size > 0 ? buffer_bytes(&mended) : content;
    const struct conversion start = {
        .content = content, .kind = signature.kind, .limit = limit, .file = file, .arena = arena};
    const bool by_own = encoding == NULL || states_encoding(content, signature.kind);
    readstat_error_t status = by_own ? convert(start, NULL) : READSTAT_OK;
    if (encoding != NULL && (!by_own || is_about_encoding(status) || !is_utf8(&file->csv))) {
        const bool is_raw = signature.kind == FILE_STATA || signature.kind == FILE_SAS_TRANSPORT;
        file->encoding = is_raw ? encoding : NULL;
        status = convert(start, is_raw ? NULL : encoding);
    }
    buffer_free(&mended);
    if (file->csv.size > limit) {
        return expansion_refuse(limit, error);
    }
    return status == READSTAT_OK ||
           error_set(error, ERROR_INPUT, "the %s file cannot be read (%s); %s", signature.name,
                     readstat_error_message(status),
                     is_about_encoding(status)
                         ? "name its encoding with --encoding"
                         : "it may be damaged or cut short, so save it again, or as CSV");
}
