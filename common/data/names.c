#include "common/data/names.h"

#include <string.h>

#include "common/data/decimal.h"
#include "common/data/truth.h"
#include "common/text/text.h"
#include "common/util/utf8.h"

/* Covers the Latin, Greek and Cyrillic alphabets, and is the same in every locale. */
static uint32_t lower_case(uint32_t code)
{
    static const struct {
        uint16_t first;
        uint16_t last;
        uint16_t shift; /* 1 where capital and small letters alternate */
    } CAPITALS[] = {
        {'A', 'Z', 32},     {0xC0, 0xD6, 32},   {0xD8, 0xDE, 32},  {0x100, 0x136, 1},
        {0x139, 0x147, 1},  {0x14A, 0x176, 1},  {0x179, 0x17D, 1}, {0x391, 0x3AB, 32},
        {0x400, 0x40F, 80}, {0x410, 0x42F, 32},
    };
    for (size_t i = 0; i < COUNT_OF(CAPITALS) && code >= CAPITALS[i].first; i++) {
        if (code <= CAPITALS[i].last &&
            (CAPITALS[i].shift > 1 || (code - CAPITALS[i].first) % 2 == 0)) {
            return code + CAPITALS[i].shift;
        }
    }
    return code;
}

static uint32_t next_folded(const char **text)
{
    const char *at = *text;
    while (*at == '`') {
        at++;
    }
    uint32_t code = (unsigned char)*at++;
    if (code >= 0xC2 && code < 0xE0 && utf8_continues(*at)) {
        code = (code & 0x1FU) << 6 | ((unsigned char)*at++ & 0x3FU);
    } else if (code >= 0x80) {
        code <<= 16; /* a byte of a longer character, which has no case here */
    }
    *text = at;
    return code == '_' || code == '.' || code == 0xA0 ? ' ' : lower_case(code);
}

/* NumPy writes its header as a comment. */
static const char *skip_comment_sign(const char *name)
{
    return name[0] == '#' && name[1] != '\0' ? skip_blanks(name + 1) : name;
}

static bool are_alike(const char *a, const char *b)
{
    a = skip_comment_sign(a);
    b = skip_comment_sign(b);
    uint32_t code = 0;
    do {
        code = next_folded(&a);
        if (code != next_folded(&b)) {
            return false;
        }
    } while (code != 0);
    return true;
}

static bool is_letter(uint32_t code)
{
    return (code >= 'a' && code <= 'z') || (code >= 0xDF && code < 0x2000 && code != 0xF7);
}

/* In lower case, without the accents of Latin-1, and with plain dashes and apostrophes. */
static uint32_t plain_form(uint32_t code)
{
    static const char UNACCENTED[] = "aaaaaa-ceeeeiiii-nooooo-ouuuuy-y"; /* from U+00E0 */
    code = lower_case(code);
    if (code >= 0xE0 && code <= 0xFF && UNACCENTED[code - 0xE0] != '-') {
        return (unsigned char)UNACCENTED[code - 0xE0];
    }
    if ((code >= 0x2010 && code <= 0x2015) || code == 0x2212) {
        return '-';
    }
    return code == 0x2018 || code == 0x2019 || code == 0xB4 ? '\'' : code;
}

static uint32_t take_plain(const char **text)
{
    const struct utf8_character character = utf8_decode(*text);
    const uint32_t code = character.size > 0 ? plain_form(character.code) : (unsigned char)**text;
    *text += character.size > 0 ? character.size : code != 0;
    return code;
}

/* The next character that tells one value from another. Spaces do not, nor does a hyphen or a point
 * within a word, but those of "A-", "1-2" and "1.5" do. */
static uint32_t next_telling(const char **text, uint32_t last)
{
    for (;;) {
        const uint32_t code = take_plain(text);
        const char *ahead = *text;
        const bool is_unseen = code == ' ' || code == '_' || code == 0xA0 || code == 0xAD ||
                               (code >= 0x2000 && code <= 0x200F) || code == 0xFEFF;
        const bool joins =
            (code == '-' || code == '.') && is_letter(last) && is_letter(take_plain(&ahead));
        if (!is_unseen && !joins) {
            return code;
        }
    }
}

static bool read_alike(const char *a, const char *b)
{
    uint32_t last = 0;
    do {
        const uint32_t code = next_telling(&a, last);
        if (code != next_telling(&b, last)) {
            return false;
        }
        last = code;
    } while (last != 0);
    return true;
}

/* As M is of male. Shorter words are codes in their own right, like the blood group AB. */
static bool is_initial(const char *letter, const char *word)
{
    const uint32_t initial = take_plain(&letter);
    if (*letter != '\0' || !is_letter(initial) || take_plain(&word) != initial) {
        return false;
    }
    size_t letters = 1;
    while (is_letter(take_plain(&word))) {
        letters++;
    }
    return letters >= 4;
}

bool values_are_alike(const char *a, const char *b)
{
    double x = 0;
    double y = 0;
    if ((truth_parse_any(a, &x) && truth_parse_any(b, &y)) ||
        (decimal_parse(a, &x) && decimal_parse(b, &y))) {
        return x == y;
    }
    return are_alike(a, b) || read_alike(a, b) || is_initial(a, b) || is_initial(b, a);
}

static bool are_same(const char *a, const char *b)
{
    return strcmp(a, b) == 0;
}

static size_t find(struct names names, const char *name, bool (*match)(const char *, const char *))
{
    size_t found = NAME_MISSING;
    for (size_t i = 0; i < names.count; i++) {
        if (match(names.items[i], name)) {
            found = found == NAME_MISSING ? i : NAME_AMBIGUOUS;
        }
    }
    return found;
}

size_t names_find(struct names names, const char *name)
{
    const size_t found = find(names, name, are_same);
    return found != NAME_MISSING ? found : find(names, name, are_alike);
}

struct names names_split(const char *list, struct arena *arena)
{
    struct names names = {.count = 1};
    for (const char *at = list; *at != '\0'; at++) {
        names.count += *at == ',';
    }
    names.items = arena_take(arena, names.count, sizeof *names.items);
    for (size_t i = 0; i < names.count; i++) {
        const char *start = skip_blanks(list);
        size_t size = strcspn(start, ",");
        list = start + size + 1;
        while (size > 0 && is_blank(start[size - 1])) {
            size--;
        }
        names.items[i] = arena_copy_span(arena, start, size);
    }
    return names;
}

struct names names_copy(struct names names, struct arena *arena)
{
    struct names copy = {arena_take(arena, names.count, sizeof *copy.items), names.count};
    for (size_t i = 0; i < names.count; i++) {
        copy.items[i] = arena_copy_text(arena, names.items[i]);
    }
    return copy;
}

int names_compare(const void *left, const void *right)
{
    return strcmp(*(char *const *)left, *(char *const *)right);
}

size_t names_find_exactly(struct names names, const char *name)
{
    size_t i = 0;
    while (i < names.count && strcmp(names.items[i], name) != 0) {
        i++;
    }
    return i;
}
