#include "common/util/escape.h"

#include <string.h>

#include "common/util/number.h"
#include "common/util/utf8.h"

/* The length of the UTF-8 character at `text`, or 0 if it is invalid or a control character. */
static size_t plain_length(const char *text)
{
    const struct utf8_character first = utf8_decode(text);
    const bool is_control = first.code < ' ' || (first.code >= 0x7F && first.code < 0xA0);
    return is_control ? 0 : first.size;
}

/* Appends the first character of `text`, and returns what follows it. */
static const char *append_character(struct buffer *out, const char *text)
{
    const size_t length = plain_length(text);
    if (length == 0) {
        buffer_printf(out, "\\x%02x", (unsigned)(uint8_t)text[0]);
        return text + 1;
    }
    buffer_append(out, text, length);
    return text + length;
}

static bool spreadsheet_would_run(const char *text)
{
    const char first = text[strspn(text, " ")];
    double number = 0;
    return first != '\0' && strchr("=+-@\t\r\n", first) != NULL && !number_parse(text, &number);
}

void escape_csv(struct buffer *out, const char *text)
{
    /* Where the list separator is a semicolon, an unquoted one would start a new cell. */
    const char *quote = strpbrk(text, ",;\"\t\r\n") != NULL ? "\"" : "";
    buffer_append_text(out, quote);
    if (spreadsheet_would_run(text)) {
        buffer_append_text(out, "'");
    }
    for (const char *at = text; *at != '\0'; at++) {
        buffer_append(out, *at == '"' ? "\"\"" : at, *at == '"' ? 2 : 1);
    }
    buffer_append_text(out, quote);
}

static const char *html_entity(char character)
{
    switch (character) {
    case '&':
        return "&amp;";
    case '<':
        return "&lt;";
    case '>':
        return "&gt;";
    case '"':
        return "&quot;";
    case '\'':
        return "&#39;";
    case '\n':
        return "&#10;";
    default:
        return NULL;
    }
}

void escape_html(struct buffer *out, const char *text)
{
    while (*text != '\0') {
        const char *entity = html_entity(*text);
        if (entity != NULL) {
            buffer_append_text(out, entity);
            text++;
        } else {
            text = append_character(out, text);
        }
    }
}

void escape_line(struct buffer *out, const char *text)
{
    while (*text != '\0') {
        text = append_character(out, text);
    }
}

bool text_is_plain(const char *text)
{
    while (*text != '\0') {
        const size_t length = plain_length(text);
        if (length == 0) {
            return false;
        }
        text += length;
    }
    return true;
}
