#include "cli/local_sites.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/site_files.h"
#include "common/util/path.h"
#include "common/wire/protocol.h"

bool local_sites_count(const struct options *options, uint32_t *count, struct error *error)
{
    uint64_t clients = options->operand_count;
    if (clients > MAX_CLIENTS) {
        return error_set(error, ERROR_INPUT, "%zu files are over the limit of %d sites",
                         options->operand_count, MAX_CLIENTS);
    }
    if (option_given(options, OPTION_CLIENTS) &&
        !option_count(options, OPTION_CLIENTS, 1, MAX_CLIENTS, &clients, error)) {
        return false;
    }
    if (options->operand_count > 1 && clients != options->operand_count) {
        error_record(error, ERROR_INPUT, "the %zu files are one site each; only one file is split",
                     options->operand_count);
        return option_blame(options, OPTION_CLIENTS, error);
    }
    *count = (uint32_t)clients;
    return true;
}

static void name_by_number(struct local_sites *sites)
{
    struct buffer name = {0};
    for (uint32_t i = 0; i < sites->count; i++) {
        name.size = 0;
        site_numbered_name(i, sites->count, &name);
        snprintf(sites->sites[i].name, sizeof sites->sites[i].name, "%s", buffer_text(&name));
    }
    buffer_free(&name);
}

/* Returns false unless the files' stems make good and distinct names. */
static bool name_by_stem(struct local_sites *sites, const char *const *paths)
{
    for (uint32_t i = 0; i < sites->count; i++) {
        char *stem = path_stem(paths[i]);
        char *name = sites->sites[i].name;
        snprintf(name, sizeof sites->sites[i].name, "%s", stem);
        free(stem);

        struct error unused;
        if (!site_name_check(name, &unused)) {
            return false;
        }
        for (uint32_t earlier = 0; earlier < i; earlier++) {
            if (strcmp(sites->sites[earlier].name, name) == 0) {
                return false;
            }
        }
    }
    return true;
}

static bool deal(struct local_sites *sites, struct error *error)
{
    struct site *whole = sites->sites[0].site;
    struct site **parts = memory_zeroed(sites->count, sizeof(struct site *));
    const bool dealt = site_deal(whole, sites->count, parts, error);
    for (uint32_t i = 0; i < sites->count; i++) {
        sites->sites[i].site = dealt ? parts[i] : NULL;
    }
    free(parts);
    return dealt;
}

static bool read_files(const struct options *options, struct local_sites *sites,
                       struct error *error)
{
    for (size_t i = 0; i < options->operand_count; i++) {
        const char *test_path = i == 0 ? option_text(options, OPTION_TEST) : NULL;
        if (!site_open(options->operands[i], test_path, options, sites->pool, &sites->sites[i].site,
                       error)) {
            return false;
        }
    }
    return sites->count == options->operand_count || deal(sites, error);
}

bool local_sites_open(const struct options *options, struct local_sites *sites, struct error *error)
{
    uint32_t count = 0;
    uint64_t threads = 0;
    if (!local_sites_count(options, &count, error) ||
        !option_count(options, OPTION_THREADS, 0, UINT16_MAX, &threads, error)) {
        return false;
    }
    *sites = (struct local_sites){
        .sites = memory_zeroed(count, sizeof *sites->sites),
        .count = count,
        .files = (uint32_t)options->operand_count,
        .allow_rows = option_flag(options, OPTION_ALLOW_ROWS),
        .pool = pool_create((unsigned)threads),
    };
    if (count != options->operand_count || !name_by_stem(sites, options->operands)) {
        name_by_number(sites);
    }
    if (!read_files(options, sites, error)) {
        local_sites_close(sites);
        return false;
    }
    for (uint32_t i = 0; i < count; i++) {
        site_set_name(sites->sites[i].site, sites->sites[i].name);
    }
    return true;
}

struct asking {
    const struct local_site *sites;
    const N3pc__Question *question;
};

static void ask_site(void *context, size_t item, unsigned thread)
{
    (void)thread;
    const struct asking *asking = context;
    const N3pc__Profile *profile = NULL;
    struct site_error kept;
    site_describe(asking->sites[item].site, asking->question, &profile, &kept);
}

void local_sites_read(const struct local_sites *sites, const N3pc__Question *question,
                      const struct logger *logger)
{
    if (!question_has_formula(question) && !question->tabulate) {
        return;
    }
    pool_run(sites->pool, sites->files, ask_site, &(struct asking){sites->sites, question});
    for (uint32_t i = 0; i < sites->files; i++) {
        const struct names notes = site_notes(sites->sites[i].site);
        for (size_t k = 0; k < notes.count; k++) {
            log_write(logger, LOG_INFO, NULL, "%s", notes.items[k]);
        }
    }
}

void local_sites_close(struct local_sites *sites)
{
    for (uint32_t i = 0; i < sites->count; i++) {
        if (sites->sites[i].site != NULL) {
            site_close(sites->sites[i].site);
        }
    }
    free(sites->sites);
    pool_destroy(sites->pool);
    *sites = (struct local_sites){0};
}
