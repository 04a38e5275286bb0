#include "server/output/phrase.h"

#include <inttypes.h>
#include <stdio.h>

#include "common/util/escape.h"

struct number_text phrase_bytes(double bytes)
{
    const struct scaled_bytes scaled = number_scale_bytes(bytes);
    const int decimals = scaled.amount < bytes ? 1 : 0;
    struct number_text number;
    snprintf(number.text, sizeof number.text, "%.*f %s", decimals, scaled.amount, scaled.unit);
    return number;
}

struct number_text phrase_p(double p)
{
    struct number_text number = {"<1e-300"};
    if (p >= 1e-300) {
        snprintf(number.text, sizeof number.text, p < 1e-4 ? "%.1e" : "%.4f", p);
    }
    return number;
}

void phrase_count(struct buffer *out, uint64_t count, const char *noun)
{
    buffer_printf(out, "%" PRIu64 " %s%s", count, noun, plural(count));
}

void name_list_add(struct name_list *list, const char *name)
{
    if (list->count++ < list->most) {
        buffer_append_text(&list->text, list->count > 1 ? ", " : "");
        escape_line(&list->text, name);
    }
}

void name_list_finish(struct name_list *list, const char *before, const char *after,
                      struct buffer *out)
{
    if (list->count > list->most) {
        buffer_printf(&list->text, " and %zu more", list->count - list->most);
    }
    if (list->count > 0) {
        buffer_printf(out, "%s%s%s", before, buffer_text(&list->text), after);
    }
    buffer_free(&list->text);
}
