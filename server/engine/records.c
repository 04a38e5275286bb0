#include "server/engine/records.h"

#include <math.h>
#include <stdlib.h>

struct records records_make(const struct seats *seats)
{
    return (struct records){.seats = seats, .objective = NAN, .gradient_norm = NAN};
}

void records_free(struct records *records)
{
    free(records->all);
    arena_free(&records->storage);
    buffer_free(&records->text);
}

void records_update_totals(struct records *records)
{
    const struct seats *seats = records->seats;
    struct totals *totals = &records->totals;
    const double sites = fmax(seats->count, 1);
    if (!records->is_closed) {
        totals->seconds = seats->timer->now;
    }
    totals->bytes_up = (double)seats->traffic.received / sites;
    totals->bytes_down = (double)seats->traffic.sent / sites;
    totals->hessians = (double)seats->hessians / sites;
    totals->paper_bits = seats->paper.bits / sites;
    totals->row_bytes = seats->paper.row_bytes / sites;
    totals->monitor_bytes_up = (double)seats->monitor_traffic.received / sites;
    totals->monitor_bytes_down = (double)seats->monitor_traffic.sent / sites;
}

void records_count_exchange(struct records *records)
{
    records->totals.exchanges++;
}

/* As "0-3 5". */
static const char *write_ranges(struct records *records, const uint32_t *seats, uint32_t count)
{
    struct buffer *ranges = &records->text;
    ranges->size = 0;
    for (uint32_t first = 0; first < count;) {
        uint32_t end = first + 1;
        while (end < count && seats[end] == seats[end - 1] + 1) {
            end++;
        }
        buffer_printf(ranges, "%s%u", first > 0 ? " " : "", seats[first]);
        if (end - first > 1) {
            buffer_printf(ranges, "-%u", seats[end - 1]);
        }
        first = end;
    }
    return arena_copy_text(&records->storage, buffer_text(ranges));
}

void records_take_report(struct records *records, const struct round_report *report,
                         const uint32_t *heard, uint32_t heard_count)
{
    if (report->round != records->round || !isnan(report->objective)) {
        records->round = report->round;
        records->objective = report->objective;
        records->gradient_norm = report->gradient_norm;
    }
    if (report->round < records->rounds) {
        return;
    }
    records_update_totals(records);
    records->all =
        memory_reserve(records->all, &records->capacity, records->count + 1, sizeof *records->all);
    records->all[records->count] = (struct round_record){
        .round = report->round,
        .objective = report->objective,
        .gradient_norm = report->gradient_norm,
        .participants = heard_count,
        .took_part = write_ranges(records, heard, heard_count),
        .totals = records->totals,
    };
    records->has_draft = true;
}

void records_correct_draft(struct records *records, double objective, double gradient_norm)
{
    struct round_record *draft = &records->all[records->count];
    records->objective = draft->objective = objective;
    records->gradient_norm = draft->gradient_norm = gradient_norm;
}

void records_publish_draft(struct records *records)
{
    if (records->has_draft) {
        records->rounds = records->all[records->count++].round + 1;
        records->has_draft = false;
    }
}

void records_forget_values(struct records *records, uint32_t round)
{
    records->round = round;
    records->objective = records->gradient_norm = NAN;
}

void records_close(struct records *records)
{
    records_publish_draft(records);
    records_update_totals(records);
    records->is_closed = true;
}

void records_save(const struct records *records, N3pc__Checkpoint *saved)
{
    saved->rounds_recorded = records->rounds;
    saved->exchanges = records->totals.exchanges;
    saved->seconds = records->totals.seconds;
}

void records_restore(struct records *records, const N3pc__Checkpoint *saved)
{
    records->round = saved->round;
    records->rounds = saved->rounds_recorded;
    records->totals.exchanges = saved->exchanges + 1; /* the sites are welcomed again */
    records_update_totals(records);
}
