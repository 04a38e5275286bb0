/* The history of rounds, with the true values that --monitor adds to it. */
#include <math.h>

#include "common/linalg/vector.h"
#include "server/engine/state.h"

void records_update_totals(struct coordinator *c)
{
    struct totals *totals = &c->progress.totals;
    const double sites = fmax(c->seat_count, 1);
    if (!coordinator_has_ended(c)) {
        totals->seconds = c->now;
    }
    totals->bytes_up = (double)c->traffic.received / sites;
    totals->bytes_down = (double)c->traffic.sent / sites;
    totals->hessians = (double)c->hessians / sites;
    totals->monitor_bytes_up = (double)c->monitor_traffic.received / sites;
    totals->monitor_bytes_down = (double)c->monitor_traffic.sent / sites;
}

static const char *describe_participants(struct coordinator *c)
{
    const struct wave *wave = &c->wave;
    struct buffer *ranges = &c->record_text;
    ranges->size = 0;
    for (uint32_t first = 0; first < wave->heard_count;) {
        uint32_t end = first + 1;
        while (end < wave->heard_count && wave->heard[end] == wave->heard[end - 1] + 1) {
            end++;
        }
        buffer_printf(ranges, "%s%u", first > 0 ? " " : "", wave->heard[first]);
        if (end - first > 1) {
            buffer_printf(ranges, "-%u", wave->heard[end - 1]);
        }
        first = end;
    }
    return arena_copy_text(&c->record_storage, buffer_text(ranges));
}

void records_take_report(struct coordinator *c)
{
    struct round_report *report = &c->run.report;
    struct progress *progress = &c->progress;
    if (!report->is_new) {
        return;
    }
    report->is_new = false;
    if (report->round != progress->round || !isnan(report->objective)) {
        progress->round = report->round;
        progress->objective = report->objective;
        progress->gradient_norm = report->gradient_norm;
    }
    if (report->round < c->rounds_recorded) {
        return;
    }

    records_update_totals(c);
    c->records = memory_reserve(c->records, &c->record_capacity, progress->record_count + 1,
                                sizeof *c->records);
    progress->records = c->records;
    c->records[progress->record_count] = (struct round_record){
        .round = report->round,
        .objective = report->objective,
        .gradient_norm = report->gradient_norm,
        .participants = c->wave.heard_count,
        .took_part = describe_participants(c),
        .totals = progress->totals,
    };
    if (c->plan->job.monitor) {
        c->record_awaits_monitor = true;
    } else {
        records_publish(c, false);
    }
}

void records_publish(struct coordinator *c, bool monitor_is_complete)
{
    struct round_record *record = &c->records[c->progress.record_count++];
    if (monitor_is_complete && isfinite(pooled_penalise(&c->monitor, &c->run, c->run.report.x))) {
        c->progress.objective = record->objective = c->monitor.loss;
        c->progress.gradient_norm = record->gradient_norm =
            vector_norm(c->run.dimension, c->monitor.gradient);
    }
    c->rounds_recorded = record->round + 1;
    c->record_awaits_monitor = false;
}
