/* n3pc synth: the paper's generated data. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "cli/commands.h"
#include "cli/site_files.h"
#include "common/linalg/vector.h"
#include "common/loss/objective.h"
#include "common/util/limits.h"
#include "common/util/number.h"
#include "common/util/random.h"

enum {
    MOST_SITE_VALUES = 100 * 1000 * 1000,
    MOST_SPREAD = 1000 * 1000,
    SHORT_DIGITS = 7,
    EXACT_DIGITS = 17,
};

struct recipe {
    struct loss_spec loss;
    double alpha;
    double beta;
    uint64_t sites;
    uint64_t rows;
    uint64_t features;
    uint64_t seed;
    const char *folder;
};

static bool read_recipe(const struct options *options, struct recipe *recipe, struct error *error)
{
    if (!loss_parse(option_text(options, OPTION_LOSS), &recipe->loss, error) ||
        (recipe->loss.family->outcome != OUTCOME_BINARY && recipe->loss.sigma == 0) ||
        loss_code(&recipe->loss) == N3PC__LOSS__NAMED) {
        error_record(error, ERROR_INPUT, "expected logistic, or logsumexp:sigma=S with S above 0");
        return option_blame(options, OPTION_LOSS, error);
    }
    if (!option_number(options, OPTION_ALPHA, 0, MOST_SPREAD, &recipe->alpha, error) ||
        !option_number(options, OPTION_BETA, 0, MOST_SPREAD, &recipe->beta, error) ||
        !option_count(options, OPTION_CLIENTS, 1, MAX_CLIENTS, &recipe->sites, error) ||
        !option_count(options, OPTION_ROWS, 1, MOST_SITE_VALUES, &recipe->rows, error) ||
        !option_count(options, OPTION_FEATURES, 1, MAX_DIMENSION, &recipe->features, error) ||
        !option_count(options, OPTION_SEED, 0, UINT64_MAX, &recipe->seed, error) ||
        !option_required(options, OPTION_OUT, &recipe->folder, error)) {
        return false;
    }
    return recipe->rows * recipe->features <= MOST_SITE_VALUES ||
           error_set(error, ERROR_INPUT, "--rows times --features may be at most %d",
                     MOST_SITE_VALUES);
}

static double *draw_around(double mean, size_t count, struct random *random, struct arena *arena)
{
    double *values = arena_take(arena, count, sizeof *values);
    for (size_t i = 0; i < count; i++) {
        values[i] = mean + random_normal(random);
    }
    return values;
}

/* Feature j, counted from 1, has the variance j^-1.2 around the site's centre. */
static void draw_rows(double beta, struct dataset *site, struct random *random, struct arena *arena)
{
    const double *centre = draw_around(beta * random_normal(random), site->columns, random, arena);
    double *deviations = arena_take(arena, site->columns, sizeof *deviations);
    for (size_t j = 0; j < site->columns; j++) {
        deviations[j] = pow((double)(j + 1), -0.6);
    }
    double *value = site->values;
    for (size_t r = 0; r < site->rows; r++) {
        for (size_t j = 0; j < site->columns; j++) {
            *value++ = centre[j] + deviations[j] * random_normal(random);
        }
    }
}

static void draw_classes(double alpha, struct dataset *site, struct random *random,
                         struct arena *arena)
{
    const size_t columns = site->columns;
    const double *weights = draw_around(alpha * random_normal(random), columns + 1, random, arena);
    const double offset = weights[columns];
    for (size_t r = 0; r < site->rows; r++) {
        const double margin = vector_dot(columns, weights, site->values + r * columns) + offset;
        site->responses[r] = random_coin(random, 1 / (1 + exp(-margin))) ? -1 : 1;
    }
}

/* Subtracting the gradient at 0 from every row makes 0 the optimum. */
static void draw_labels_and_shift(const struct loss_spec *loss, struct dataset *site,
                                  struct random *random, struct arena *arena)
{
    for (size_t r = 0; r < site->rows; r++) {
        site->responses[r] = 2 * random_uniform(random) - 1;
    }
    const double *zero = arena_zeroed(arena, site->columns, sizeof *zero);
    double *gradient = arena_take(arena, site->columns, sizeof *gradient);
    struct objective *objective = objective_create(loss, site, 0, NULL);
    objective_evaluate(objective, zero, gradient, arena);
    objective_destroy(objective);
    for (size_t r = 0; r < site->rows; r++) {
        vector_add_scaled(site->columns, -1, gradient, site->values + r * site->columns);
    }
}

static void format_rows(const struct dataset *site, int digits, struct buffer *text)
{
    const double *value = site->values;
    for (size_t r = 0; r < site->rows; r++) {
        buffer_printf(text, "%+.*g", digits, site->responses[r]);
        for (uint32_t j = 1; j <= site->columns; j++) {
            buffer_printf(text, " %" PRIu32 ":%.*g", j, digits, *value++);
        }
        buffer_append_text(text, "\n");
    }
}

static bool write_site(const struct recipe *recipe, const struct site_files *files, size_t number,
                       struct error *error)
{
    struct arena arena = {0};
    struct buffer text = {0};
    struct random random = random_stream(recipe->seed, number);
    struct dataset site = {
        .layout = DATASET_DENSE,
        .rows = recipe->rows,
        .columns = (uint32_t)recipe->features,
        .values = arena_take(&arena, recipe->rows * recipe->features, sizeof(double)),
        .responses = arena_take(&arena, recipe->rows, sizeof(double)),
    };
    draw_rows(recipe->beta, &site, &random, &arena);
    if (recipe->loss.family->outcome == OUTCOME_BINARY) {
        draw_classes(recipe->alpha, &site, &random, &arena);
        format_rows(&site, SHORT_DIGITS, &text);
    } else {
        draw_labels_and_shift(&recipe->loss, &site, &random, &arena);
        format_rows(&site, EXACT_DIGITS, &text);
    }
    const bool written = site_files_write(files, number, buffer_bytes(&text), error);
    buffer_free(&text);
    arena_free(&arena);
    return written;
}

static bool run_synth(struct invocation *invocation, struct error *error)
{
    struct recipe recipe;
    if (!read_recipe(invocation->options, &recipe, error)) {
        return false;
    }
    const struct site_files files = {recipe.folder, ".svm", recipe.sites};
    if (!site_files_prepare(&files, option_flag(invocation->options, OPTION_OVERWRITE), error)) {
        return false;
    }
    for (size_t site = 0; site < files.count; site++) {
        if (!write_site(&recipe, &files, site, error)) {
            return false;
        }
    }
    printf("Wrote %zu site file%s to %s, with %" PRIu64 " row%s and %" PRIu64 " feature%s each.\n",
           files.count, plural(files.count), recipe.folder, recipe.rows, plural(recipe.rows),
           recipe.features, plural(recipe.features));
    return true;
}

static const struct option_use USES[] = {
    {.id = OPTION_ALPHA},
    {.id = OPTION_BETA},
    {.id = OPTION_CLIENTS, .help = "The number of sites."},
    {.id = OPTION_ROWS},
    {.id = OPTION_FEATURES},
    {.id = OPTION_LOSS, .help = "The loss that the data is for: logistic or logsumexp:sigma=S."},
    {.id = OPTION_SEED},
    {.id = OPTION_OUT, .help = "The folder for site1.svm, site2.svm and so on."},
    {.id = OPTION_OVERWRITE, .help = "Remove the site files that --out already holds."},
};

const struct command SYNTH_COMMAND = {
    .name = "n3pc synth",
    .summary = "generate one LIBSVM file for each of several sites",
    .usage = "--alpha A --beta B --clients N --rows M --features D --out DIR",
    .description =
        "Draws Synt(alpha, beta) data, in which each site has its own true model and its own "
        "centre. The same seed gives the same files.\n"
        "For logsumexp the labels are uniform between -1 and 1, whatever --alpha is, and each "
        "site's rows are shifted so that the optimum is 0. Train on them with the same sigma, "
        "and from another point with --start.",
    .examples =
        "n3pc synth --alpha 1 --beta 1 --clients 4 --rows 500 --features 20 --out sites\n"
        "n3pc synth --loss logsumexp:sigma=0.5 --clients 8 --rows 200 --features 50 --out soft",
    .uses = USES,
    .use_count = COUNT_OF(USES),
    .run = run_synth,
};
