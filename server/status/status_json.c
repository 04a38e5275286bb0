/* /status.json. Where summary.json has the same field, it has the same name. */
#include <math.h>
#include <stdlib.h>

#include <jansson.h>

#include "common/util/escape.h"
#include "common/util/memory.h"
#include "server/status/views.h"
#include "server/status/waiting.h"
#include "server/view/sites.h"

static json_t *number_or_null(double value)
{
    return isfinite(value) ? json_real(value) : json_null();
}

static json_t *text_or_null(const char *text)
{
    struct buffer plain = {0};
    escape_line(&plain, text);
    json_t *result = plain.size > 0 ? json_string(buffer_text(&plain)) : json_null();
    buffer_free(&plain);
    return result;
}

static json_t *sites_json(const struct progress *progress)
{
    json_t *sites = json_array();
    for (size_t i = 0; i < progress->site_count; i++) {
        const struct site_progress *site = &progress->sites[i];
        /* clang-format off */
        json_array_append_new(sites, json_pack("{so ss sf sI sI sI sI sI}",
            "name", text_or_null(site->name),
            "state", site_state_name(site->state),
            "seconds_in_state", progress->totals.seconds - site->since,
            "rows", (json_int_t)site->rows,
            "bytes_up", (json_int_t)site->bytes_up,
            "bytes_down", (json_int_t)site->bytes_down,
            "hessians", (json_int_t)site->hessians,
            "rejoins", (json_int_t)site->rejoins));
        /* clang-format on */
    }
    return sites;
}

static json_t *waiting_json(const struct progress *progress)
{
    json_t *waiting = json_array();
    const struct site_progress **sites = sites_by_urgency(progress);
    for (size_t i = 0; i < progress->site_count && site_is_awaited(progress, sites[i]); i++) {
        /* clang-format off */
        json_array_append_new(waiting, json_pack("{so ss sf so}",
            "name", text_or_null(sites[i]->name),
            "state", site_state_name(sites[i]->state),
            "seconds", progress->totals.seconds - sites[i]->since,
            "grace_left", number_or_null(site_grace_left(progress, sites[i]))));
        /* clang-format on */
    }
    free(sites);
    return waiting;
}

void status_write_json(struct buffer *out, const struct progress *progress)
{
    json_t *settings = json_object();
    for (size_t i = 0; i < progress->setting_count; i++) {
        json_object_set_new(settings, progress->settings[i].name,
                            text_or_null(progress->settings[i].value));
    }
    /* clang-format off */
    json_t *status = json_pack("{si ss so sI so sI sI so so sI sI sf sf sf sf so so}",
        "format", 1,
        "status", run_status_name(progress->status),
        "reason", text_or_null(progress->reason),
        "sites_yet_to_join", (json_int_t)sites_yet_to_join(progress),
        "waiting_for", waiting_json(progress),
        "rounds", (json_int_t)progress->round,
        "exchanges", (json_int_t)progress->totals.exchanges,
        "objective", number_or_null(progress->objective),
        "gradient_norm", number_or_null(progress->gradient_norm),
        "rows", (json_int_t)progress->rows,
        "dimension", (json_int_t)progress->dimension,
        "bytes_up_per_client", progress->totals.bytes_up,
        "bytes_down_per_client", progress->totals.bytes_down,
        "hessians_per_client", progress->totals.hessians,
        "seconds", progress->totals.seconds,
        "settings", settings,
        "sites", sites_json(progress));
    /* clang-format on */
    char *text = memory_require(json_dumps(status, JSON_INDENT(2)));
    buffer_printf(out, "%s\n", text);
    free(text);
    json_decref(status);
}
