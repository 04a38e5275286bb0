/* n3pc sites: who is connected to a serving federation. */
#include <math.h>
#include <stdio.h>

#include "cli/analyst/conversation.h"
#include "cli/commands.h"
#include "common/util/json.h"
#include "server/output/grid.h"

static void write_json(const N3pc__SiteList *list, struct buffer *out)
{
    json_t *root = json_array();
    for (size_t i = 0; i < list->n_sites; i++) {
        const N3pc__SiteState *site = list->sites[i];
        json_t *entry = json_push(root, json_object());
        json_put(entry, "name", json_of_text(site->name));
        json_put(entry, "address", json_of_text(site->address));
        json_put(entry, "connected_seconds", json_of_number(site->seconds));
        json_put(entry, "job", site->job != 0 ? json_of_count(site->job) : json_null());
        json_put(entry, "stays", json_boolean(site->takes_jobs));
    }
    json_finish(root, out);
}

static void write_table(const N3pc__SiteList *list, struct buffer *out)
{
    static const char *const TITLES[] = {"site", "address", "connected", "state"};
    struct grid grid = grid_with_titles(TITLES, COUNT_OF(TITLES));
    for (size_t i = 0; i < list->n_sites; i++) {
        const N3pc__SiteState *site = list->sites[i];
        const double seconds = floor(site->seconds);
        grid_add(&grid, "%s", site->name);
        grid_add(&grid, "%s", site->address);
        grid_add(&grid, "%.0f:%02.0f:%02.0f", floor(seconds / 3600), fmod(floor(seconds / 60), 60),
                 fmod(seconds, 60));
        if (site->job != 0) {
            grid_add(&grid, "in job %u", site->job);
        } else {
            grid_add(&grid, "%s", site->takes_jobs ? "idle" : "idle, for one job only");
        }
    }
    grid_finish(&grid, out);
}

static bool run(struct invocation *invocation, struct error *error)
{
    N3pc__Order order = N3PC__ORDER__INIT;
    order.body_case = N3PC__ORDER__BODY_LIST_SITES;
    order.list_sites = true;
    struct arena arena = {0};
    struct buffer text = {0};
    const N3pc__Answer *answer =
        converse_once(invocation, &order, N3PC__ANSWER__BODY_SITES, &arena, error);
    if (answer != NULL) {
        (option_flag(invocation->options, OPTION_JSON) ? write_json : write_table)(answer->sites,
                                                                                   &text);
        fputs(buffer_text(&text), stdout);
    }
    buffer_free(&text);
    arena_free(&arena);
    return answer != NULL;
}

static const struct option_use USES[] = {ANALYST_USES, {.id = OPTION_JSON}};

const struct command SITES_COMMAND = {
    .name = "n3pc sites",
    .summary = "list the sites that are connected to a standing federation",
    .usage = "--server HOST:PORT [--json]",
    .examples = "n3pc sites --server hub.example.org:7310 --keys ada.pem",
    .groups = OPTIONS_ACCESS,
    .uses = USES,
    .use_count = COUNT_OF(USES),
    .run = run,
};
