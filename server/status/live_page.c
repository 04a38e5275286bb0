/* The live page. Its headline says whom the run is waiting for, and for how long. */
#include <math.h>
#include <stdlib.h>

#include "server/status/views.h"
#include "server/status/waiting.h"
#include "server/view/page.h"
#include "server/view/run_parts.h"
#include "server/view/sites.h"

enum {
    MOST_NAMED = 3
};

/* A shorter wait is the normal course of a round, and its names would only flicker. */
static const double NOTABLE_WAIT = 1.0;

struct message {
    enum tone tone;
    struct buffer title;
    struct buffer detail;
};

static void describe_gathering(struct message *message, const struct progress *progress)
{
    buffer_printf(
        &message->title, "Waiting for %s to join",
        figure_of(sites_yet_to_join(progress), progress->site_count > 0 ? "more site" : "site")
            .text);
    buffer_printf(&message->detail, "After %s, %zu of %u %s here.",
                  figure_seconds(progress->totals.seconds).text, progress->site_count,
                  progress->clients_expected, progress->site_count == 1 ? "is" : "are");
}

static void name_sites(struct buffer *out, const struct site_progress *const *sites, size_t count)
{
    const size_t named = count > MOST_NAMED ? MOST_NAMED - 1 : count;
    for (size_t i = 0; i < named; i++) {
        const char *joint = i + 1 == count ? " and " : ", ";
        buffer_printf(out, "%s%s", i > 0 ? joint : "", sites[i]->name);
    }
    if (named < count) {
        buffer_printf(out, " and %s", figure_of(count - named, "other").text);
    }
}

static void describe_wait(struct message *message, const struct progress *progress,
                          const struct site_progress *site)
{
    static const struct {
        enum tone tone;
        const char *words;
    } STATES[] = {
        [SITE_WORKING] = {TONE_BUSY, "working"},
        [SITE_LATE] = {TONE_WARNING, "past --round-timeout"},
        [SITE_LOST] = {TONE_BAD, "disconnected"},
    };
    message->tone = STATES[site->state].tone;
    buffer_printf(&message->detail, "Round %u: %s has been %s for %s.", progress->round, site->name,
                  STATES[site->state].words,
                  figure_seconds(progress->totals.seconds - site->since).text);
    const double grace = site_grace_left(progress, site);
    if (!isnan(grace)) {
        buffer_printf(&message->detail, " Its grace ends in %s.", figure_seconds(grace).text);
    }
}

static bool is_notable(const struct progress *progress, const struct site_progress *site)
{
    return site_is_awaited(progress, site) &&
           (site->state != SITE_WORKING || progress->totals.seconds - site->since >= NOTABLE_WAIT);
}

static void describe_running(struct message *message, const struct progress *progress)
{
    const struct site_progress **sites = sites_by_urgency(progress);
    size_t count = 0;
    while (count < progress->site_count && is_notable(progress, sites[count])) {
        count++;
    }
    if (count > 0) {
        buffer_append_text(&message->title, "Waiting for ");
        name_sites(&message->title, sites, count);
        describe_wait(message, progress, sites[0]);
    } else {
        buffer_printf(&message->title, "Running round %s", figure_count(progress->round).text);
        buffer_append_text(&message->detail, "No site is holding it up.");
    }
    free(sites);
}

void status_write_page(struct buffer *out, const struct progress *progress)
{
    struct message message = {.tone = run_status_tone(progress->status)};
    if (sites_yet_to_join(progress) > 0) {
        describe_gathering(&message, progress);
    } else if (progress->status == STATUS_GATHERING || progress->status == STATUS_RUNNING) {
        describe_running(&message, progress);
    } else {
        run_describe_outcome(&message.title, progress);
        buffer_append_text(&message.detail, progress->reason);
    }
    const struct headline headline = {"Live status", message.tone, buffer_text(&message.title),
                                      buffer_text(&message.detail)};
    page_open(out, PAGE_LIVE, &headline);
    sites_draw_roster(out, progress, sites_yet_to_join(progress));
    if (progress->status != STATUS_GATHERING) {
        run_draw_totals(out, progress);
        run_draw_convergence(out, progress);
    }
    sites_draw_table(out, progress, PAGE_LIVE);
    run_draw_settings(out, "Settings", progress->settings, progress->setting_count);
    page_close(out);
    buffer_free(&message.title);
    buffer_free(&message.detail);
}
