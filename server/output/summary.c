#include "server/output/summary.h"

#include "common/util/json.h"

enum {
    SUMMARY_FORMAT = 1
};

struct held_out summary_held_out(const struct progress *progress)
{
    if (progress->masked.held_out.rows > 0) {
        return progress->masked.held_out;
    }
    struct held_out all = {0};
    for (size_t i = 0; i < progress->site_count; i++) {
        const struct site_progress *site = &progress->sites[i];
        if (site->state != SITE_REMOVED && site->held_out.rows > 0) {
            all.rows += site->held_out.rows;
            all.loss += (double)site->held_out.rows * site->held_out.loss;
            all.accuracy += (double)site->held_out.rows * site->held_out.accuracy;
        }
    }
    if (all.rows > 0) {
        all.loss /= (double)all.rows;
        all.accuracy /= (double)all.rows;
    }
    return all;
}

static void put_held_out(json_t *owner, struct held_out held_out)
{
    json_t *json = json_put(owner, "held_out", held_out.rows > 0 ? json_object() : json_null());
    if (held_out.rows > 0) {
        json_put(json, "rows", json_of_count(held_out.rows));
        json_put(json, "loss", json_of_number(held_out.loss));
        json_put(json, "accuracy", json_of_number(held_out.accuracy));
    }
}

static void put_outcome(json_t *json, const struct progress *progress)
{
    json_put(json, "status", json_of_text(run_status_name(progress->status)));
    json_put(json, "reason", json_of_text(progress->reason[0] != '\0' ? progress->reason : NULL));
    json_put(json, "at_floor", json_boolean(progress->at_floor));
    json_put(json, "objective", json_of_number(progress->objective));
    json_put(json, "gradient_norm", json_of_number(progress->gradient_norm));
    if (progress->model != NULL && progress->model->statistics != NULL) {
        json_put(json, "deviance", json_of_number(progress->model->statistics->deviance));
    }
    json_put(json, "rows", json_of_count(progress->rows));
    json_put(json, "dimension", json_of_count(progress->dimension));

    json_t *covered = json_put(json, "clients", json_array());
    json_t *removed = json_put(json, "removed_clients", json_array());
    for (size_t i = 0; i < progress->site_count; i++) {
        const struct site_progress *site = &progress->sites[i];
        json_push(site->state == SITE_REMOVED ? removed : covered, json_of_text(site->name));
    }
}

static void put_totals(json_t *json, const struct totals *totals)
{
    json_put(json, "exchanges", json_of_count(totals->exchanges));
    json_put(json, "bytes_up_per_client", json_of_number(totals->bytes_up));
    json_put(json, "bytes_down_per_client", json_of_number(totals->bytes_down));
    json_put(json, "monitor_bytes_up_per_client", json_of_number(totals->monitor_bytes_up));
    json_put(json, "monitor_bytes_down_per_client", json_of_number(totals->monitor_bytes_down));
    json_put(json, "hessians_per_client", json_of_number(totals->hessians));
    json_put(json, "paper_bits_per_client", json_of_number(totals->paper_bits));
    json_put(json, "row_bytes_per_client", json_of_number(totals->row_bytes));
    json_put(json, "seconds", json_of_number(totals->seconds));
}

static void put_site(json_t *json, const struct site_progress *site)
{
    json_put(json, "name", json_of_text(site->name));
    json_put(json, "state", json_of_text(site_state_name(site->state)));
    json_put(json, "rows", site->rows > 0 ? json_of_count(site->rows) : json_null());
    json_put(json, "rows_left_out",
             site->rows > 0 ? json_of_count(site->rows_left_out) : json_null());
    json_put(json, "bytes_up", json_of_count(site->bytes_up));
    json_put(json, "bytes_down", json_of_count(site->bytes_down));
    json_put(json, "hessians", json_of_count(site->hessians));
    json_put(json, "rejoins", json_of_count(site->rejoins));
    put_held_out(json, site->held_out);
}

json_t *summary_build(const struct progress *progress)
{
    json_t *root = json_object();
    json_put(root, "format", json_integer(SUMMARY_FORMAT));
    put_outcome(root, progress);
    json_put(root, "rounds", json_of_count(progress->round));
    put_totals(root, &progress->totals);
    put_held_out(root, summary_held_out(progress));

    json_t *settings = json_put(root, "settings", json_object());
    for (size_t i = 0; i < progress->setting_count; i++) {
        json_put(settings, progress->settings[i].name, json_of_text(progress->settings[i].value));
    }
    json_t *sites = json_put(root, "sites", json_array());
    for (size_t i = 0; i < progress->site_count; i++) {
        put_site(json_push(sites, json_object()), &progress->sites[i]);
    }
    return root;
}

void summary_encode(const struct progress *progress, struct buffer *json)
{
    json_finish(summary_build(progress), json);
}
