/* n3pc compare: nested fits side by side, each tested against the one before. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "cli/commands.h"
#include "common/model/cautions.h"
#include "common/model/nested_test.h"
#include "common/util/escape.h"
#include "common/util/json.h"
#include "common/util/path.h"
#include "server/output/grid.h"
#include "server/output/phrase.h"

enum {
    MOST_FITS = 100
};

/* From the smallest to the largest. The test at each place is against the fit before. */
struct ladder {
    struct named_fit fits[MOST_FITS];
    struct nested_test tests[MOST_FITS];
    size_t count;
};

static bool load(const char *name, struct named_fit *fit, struct error *error)
{
    char *in_folder = path_join(name, "model.json");
    fit->name = name;
    const bool loaded =
        model_load(path_has_extension(name, ".json") ? name : in_folder, &fit->model, error);
    free(in_folder);
    if (loaded && !nested_test_admits(fit, error)) {
        model_free(&fit->model);
        return false;
    }
    return loaded;
}

/* Of two with as many parameters, one may have further columns that were set aside. */
static bool is_larger(const struct model *a, const struct model *b)
{
    return a->statistics->parameters != b->statistics->parameters
               ? a->statistics->parameters > b->statistics->parameters
               : schema_listed_count(a->schema) > schema_listed_count(b->schema);
}

static void insert(struct ladder *ladder, struct named_fit fit)
{
    size_t at = ladder->count++;
    for (; at > 0 && is_larger(&ladder->fits[at - 1].model, &fit.model); at--) {
        ladder->fits[at] = ladder->fits[at - 1];
    }
    ladder->fits[at] = fit;
}

static bool climb(const struct options *options, struct ladder *ladder, struct error *error)
{
    do { /* the command takes two operands or more */
        struct named_fit fit;
        if (!load(options->operands[ladder->count], &fit, error)) {
            return false;
        }
        insert(ladder, fit);
    } while (ladder->count < options->operand_count);
    const struct model *largest = &ladder->fits[ladder->count - 1].model;
    for (size_t i = 1; i < ladder->count; i++) {
        if (!nested_test_run(&ladder->fits[i - 1], &ladder->fits[i], largest, &ladder->tests[i],
                             error)) {
            return false;
        }
    }
    return true;
}

static const char *formula_of(const struct model *model)
{
    return schema_has_formula(model->schema) ? schema_question(model->schema)->formula : NULL;
}

static void write_json(const struct ladder *ladder, struct buffer *out)
{
    json_t *root = json_array();
    for (size_t i = 0; i < ladder->count; i++) {
        const struct model *model = &ladder->fits[i].model;
        const struct fit_statistics *statistics = model->statistics;
        json_t *entry = json_push(root, json_object());
        json_put(entry, "fit", json_of_text(ladder->fits[i].name));
        json_put(entry, "formula", json_of_text(formula_of(model)));
        json_put(entry, "rows", json_of_count(statistics->rows));
        json_put(entry, "parameters", json_of_count(statistics->parameters));
        json_put(entry, "residual_df", json_of_number(statistics->residual_df));
        json_put(entry, "deviance", json_of_number(statistics->deviance));
        json_put(entry, "log_likelihood", json_of_number(fit_log_likelihood(statistics)));
        json_put(entry, "aic", json_of_number(statistics->aic));
        json_put(entry, "test", json_of_text(nested_test_name(model)));
        const struct nested_test *test = &ladder->tests[i];
        json_put(entry, "df", i > 0 ? json_of_count(test->freedom) : json_null());
        json_put(entry, "statistic", i > 0 ? json_of_number(test->statistic) : json_null());
        json_put(entry, "p_value", i > 0 ? json_of_number(test->p) : json_null());
    }
    json_finish(root, out);
}

static void add_total(struct grid *grid, double value)
{
    grid_add(grid, isnan(value) ? "NA" : "%.7g", value);
}

static void add_row(struct grid *grid, const struct named_fit *fit, const struct nested_test *test)
{
    const struct fit_statistics *statistics = fit->model.statistics;
    grid_add(grid, "%s", fit->name);
    grid_add(grid, "%u", statistics->parameters);
    add_total(grid, statistics->deviance);
    add_total(grid, fit_log_likelihood(statistics));
    add_total(grid, statistics->aic);
    if (test == NULL || isnan(test->p)) {
        grid_add(grid, "%s", test != NULL ? "0" : "");
        grid_add(grid, "%s", "");
        grid_add(grid, "%s", "");
        return;
    }
    grid_add(grid, "%u", test->freedom);
    grid_add(grid, "%.5g", test->statistic);
    grid_add(grid, "%s", phrase_p(test->p).text);
}

static void write_formulas(const struct ladder *ladder, struct buffer *out)
{
    for (size_t i = 0; i < ladder->count; i++) {
        const char *formula = formula_of(&ladder->fits[i].model);
        escape_line(out, ladder->fits[i].name);
        buffer_append_text(out, ": ");
        escape_line(out, formula != NULL ? formula : "LIBSVM features");
        buffer_append_text(out, "\n");
    }
}

static void write_table(const struct ladder *ladder, struct buffer *out)
{
    const struct model *first = &ladder->fits[0].model;
    const char *const titles[] = {
        "fit", "parameters", "deviance", "log-likelihood", "AIC", "df", nested_test_name(first),
        "p"};
    struct grid grid = grid_with_titles(titles, COUNT_OF(titles));
    for (size_t i = 0; i < ladder->count; i++) {
        add_row(&grid, &ladder->fits[i], i > 0 ? &ladder->tests[i] : NULL);
    }
    write_formulas(ladder, out);
    buffer_append_text(out, "\n");
    grid_finish(&grid, out);
    buffer_printf(out,
                  "\nEach fit is tested against the one above it by %s, on %" PRIu64 " rows.\n",
                  first->loss.family->estimates_dispersion ? "the F test" : "the likelihood ratio",
                  first->statistics->rows);
}

static void warn_of_sandwich(const struct ladder *ladder, const struct logger *logger)
{
    for (size_t i = 0; i < ladder->count; i++) {
        if (ladder->fits[i].model.statistics->vcov.kind != VCOV_MODEL) {
            log_write(logger, LOG_WARNING, NULL,
                      "this test ignores the --vcov of %s; the Wald tests of its whole terms "
                      "allow for it",
                      ladder->fits[i].name);
            return;
        }
    }
}

/* Every test rests on the largest fit's dispersion, and all the fits have the same weights. */
static void pass_on_cautions(const struct named_fit *largest, const struct logger *logger)
{
    const struct cautions cautions = cautions_of(&largest->model);
    for (size_t i = 0; i < cautions.count; i++) {
        log_write(logger, LOG_WARNING, NULL, "%s: %s", largest->name, cautions.sentences[i]);
    }
}

static bool run(struct invocation *invocation, struct error *error)
{
    struct ladder ladder = {0};
    const bool compared = climb(invocation->options, &ladder, error);
    if (compared) {
        struct buffer text = {0};
        (option_flag(invocation->options, OPTION_JSON) ? write_json : write_table)(&ladder, &text);
        fputs(buffer_text(&text), stdout);
        buffer_free(&text);
        warn_of_sandwich(&ladder, invocation->logger);
        pass_on_cautions(&ladder.fits[ladder.count - 1], invocation->logger);
    }
    for (size_t i = 0; i < ladder.count; i++) {
        model_free(&ladder.fits[i].model);
    }
    return compared;
}

static const struct option_use USES[] = {{.id = OPTION_JSON}};

const struct command COMPARE_COMMAND = {
    .name = "n3pc compare",
    .summary = "test nested fits against each other",
    .usage = "DIR DIR... [--json]",
    .description =
        "Each DIR is the --out folder of an unpenalised fit, or its model.json. The fits are put "
        "in order of size, and each is tested against the one before, as by R's anova(): by F "
        "where the family estimates a dispersion, and otherwise by the likelihood ratio.\n"
        "Fits that are not nested, or are on different rows, are refused.",
    .examples = "n3pc train *.csv --formula 'died ~ age' --out small\n"
                "n3pc train *.csv --formula 'died ~ age + stage' --out large\n"
                "n3pc compare small large",
    .uses = USES,
    .use_count = COUNT_OF(USES),
    .least_operands = 2,
    .most_operands = MOST_FITS,
    .run = run,
};
