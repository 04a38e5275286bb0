#include "server/output/live.h"

#include <math.h>
#include <string.h>

#include "common/util/escape.h"
#include "server/output/phrase.h"

enum {
    LINE_WIDTH = 80
};

void live_settings(const struct progress *progress, struct buffer *out)
{
    buffer_append_text(out, "n3pc " N3PC_VERSION ": ");
    phrase_count(out, progress->site_count, "site");
    buffer_append_text(out, ", ");
    phrase_count(out, progress->rows, "row");

    size_t line_start = 0;
    for (size_t i = 0; i < progress->setting_count; i++) {
        const struct setting *setting = &progress->settings[i];
        const size_t width = strlen(", ") + strlen(setting->name) + 1 + strlen(setting->value);
        if (i == 0 || out->size - line_start + width >= LINE_WIDTH) {
            buffer_append_text(out, i == 0 ? "\n" : ",\n");
            line_start = out->size;
            buffer_append_text(out, "  ");
        } else {
            buffer_append_text(out, ", ");
        }
        buffer_printf(out, "%s ", setting->name);
        escape_line(out, setting->value);
    }
    buffer_printf(out, "\n\n%5s %22s %10s %6s %10s %10s %9s\n", "round", "objective", "gradient",
                  "sites", "up/site", "down/site", "seconds");
}

static void show_round(struct live_table *table, const struct progress *progress, size_t index,
                       struct buffer *out)
{
    const struct round_record *record = &progress->records[index];
    buffer_printf(out, "%5u", record->round);
    if (isnan(record->objective)) {
        buffer_printf(out, " %22s", "-");
    } else {
        buffer_printf(out, " %#22.15g", record->objective);
    }
    if (isnan(record->gradient_norm)) {
        buffer_printf(out, " %10s", "-");
    } else {
        buffer_printf(out, " %10.2e", record->gradient_norm);
    }
    buffer_printf(out, " %6u %10s %10s %9.3f\n", record->participants,
                  phrase_bytes(record->totals.bytes_up).text,
                  phrase_bytes(record->totals.bytes_down).text, record->totals.seconds);
    table->shown = index + 1;
    table->shown_at = record->totals.seconds;
}

/* Every round up to 30, every tenth up to 300, and so on. */
static bool is_milestone(uint32_t round)
{
    uint64_t stride = 1;
    while (round > 30 * stride) {
        stride *= 10;
    }
    return round % stride == 0;
}

void live_follow(struct live_table *table, const struct progress *progress, struct buffer *out)
{
    for (; table->seen < progress->record_count; table->seen++) {
        const struct round_record *record = &progress->records[table->seen];
        if (table->seen == 0 || is_milestone(record->round) ||
            record->totals.seconds >= table->shown_at + 1) {
            show_round(table, progress, table->seen, out);
        }
    }
}

void live_end(struct live_table *table, const struct progress *progress, struct buffer *out)
{
    if (table->shown < progress->record_count) {
        show_round(table, progress, progress->record_count - 1, out);
    }
    buffer_append_text(out, "\n");
}
