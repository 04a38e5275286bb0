#include "server/engine/grace.h"

static bool is_overdue(const struct seats *seats, uint32_t index)
{
    return !seat_is_removed(seats, index) && seats->sites[index].removal_at <= seats->timer->now;
}

static void notice_lateness(struct seats *seats, uint32_t index)
{
    const struct site_progress *site = &seats->sites[index];
    seat_check_time(seats, index);
    if (site->state == SITE_LATE && site->since == seats->timer->now) {
        outbox_log(seats->links->outbox, LOG_WARNING, site->name,
                   "is connected, but has not answered within %g s", seats->plan->round_timeout);
    }
}

static bool give_up(const struct seats *seats, struct error *loss)
{
    struct buffer names = {0};
    for (uint32_t i = 0; i < seats->count; i++) {
        if (seats->sites[i].state == SITE_LOST || seats->sites[i].state == SITE_LATE) {
            buffer_printf(&names, "%s%s", names.size > 0 ? ", " : "", seats->sites[i].name);
        }
    }
    error_record(loss, ERROR_PEER, "lost for longer than the grace of %g s, and %s: %s",
                 seats->plan->grace,
                 seats->plan->min_clients == 0 ? "without --min-clients every site is needed"
                                               : "fewer than --min-clients would remain",
                 buffer_text(&names));
    buffer_free(&names);
    return false;
}

bool grace_enforce(struct seats *seats, struct error *loss)
{
    const struct plan *plan = seats->plan;
    uint32_t overdue = 0;
    uint32_t removed = 0;
    for (uint32_t i = 0; i < seats->count; i++) {
        notice_lateness(seats, i);
        overdue += is_overdue(seats, i);
        removed += seat_is_removed(seats, i);
    }
    if (overdue == 0) {
        return true;
    }
    /* Before the start, the sites that have not come yet still may. */
    const uint32_t places =
        !seats->is_fixed && seats->count < plan->clients ? plan->clients : seats->count;
    if (plan->min_clients == 0 || places - removed - overdue < plan->min_clients) {
        return give_up(seats, loss);
    }
    for (uint32_t i = seats->count; i-- > 0;) {
        if (is_overdue(seats, i)) {
            outbox_log(seats->links->outbox, LOG_WARNING, seats->sites[i].name,
                       "removed after %g s of grace; the run goes on without its rows",
                       plan->grace);
            seat_remove(seats, i);
        }
    }
    return true;
}
