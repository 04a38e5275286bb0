/* n3pc predict: a saved model applied to new rows. */
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "cli/commands.h"
#include "common/linalg/vector.h"
#include "common/loss/rows.h"
#include "common/model/bounds.h"
#include "common/model/model.h"
#include "common/model/roc.h"
#include "common/schema/new_data.h"
#include "common/util/escape.h"
#include "common/util/file.h"
#include "common/util/number.h"

/* Weighted sums over the rows that have a prediction, an outcome and a weight above 0. */
struct scores {
    size_t rows;
    double weight;
    double correct;
    double deviance;
    size_t out_of_bounds;      /* further rows, which have no deviance */
    struct scored_row *ranked; /* NULL unless there are two classes */
};

/* The columns that are added on request. */
struct additions {
    bool link;
    bool interval;
    struct bounder bounder;
};

struct predictor {
    struct additions additions;
    const struct model *model;
    const struct new_data *data;
    size_t *order;
    double *margins;
    double *probabilities; /* of each class, or of failure and success for a proportion */
    struct buffer line;
    size_t unpredicted;
    struct scores scores;
};

static void print_line(struct buffer *line)
{
    puts(buffer_text(line));
    line->size = 0;
}

static void add_link_titles(const struct model *model, struct buffer *line)
{
    struct buffer name = {0};
    for (uint32_t block = 0; block < schema_blocks(model->schema); block++) {
        name.size = 0;
        buffer_append_text(&name, "linear_predictor");
        if (model->loss.family->block_per_class) {
            buffer_printf(&name, "_%s", schema_class_label(model->schema, block + 1));
        }
        buffer_append_text(line, ",");
        escape_csv(line, buffer_text(&name));
    }
    buffer_free(&name);
}

static void print_header(struct predictor *predictor)
{
    const struct model *model = predictor->model;
    buffer_append_text(&predictor->line, "label");
    if (model->loss.family->outcome == OUTCOME_CLASSES) {
        struct buffer name = {0};
        for (uint32_t k = 0; k < schema_classes(model->schema); k++) {
            name.size = 0;
            buffer_printf(&name, "probability_%s", schema_class_label(model->schema, k));
            buffer_append_text(&predictor->line, ",");
            escape_csv(&predictor->line, buffer_text(&name));
        }
        buffer_free(&name);
    } else {
        buffer_append_text(&predictor->line,
                           schema_classes(model->schema) > 0 ? ",probability" : ",fitted");
    }
    if (predictor->additions.link) {
        add_link_titles(model, &predictor->line);
    }
    buffer_append_text(&predictor->line,
                       predictor->additions.interval ? ",link_std_error,low,high" : "");
    print_line(&predictor->line);
}

static void add_cell(struct buffer *line, double value)
{
    buffer_append_text(line, ",");
    buffer_append_text(line, number_format_cell(value).text);
}

static void add_additions(struct predictor *predictor, size_t row, bool is_predicted)
{
    const struct additions *additions = &predictor->additions;
    for (uint32_t k = 0; additions->link && k < schema_blocks(predictor->model->schema); k++) {
        add_cell(&predictor->line, is_predicted ? predictor->margins[k] : (double)NAN);
    }
    if (additions->interval) {
        struct bounds bounds = {NAN, NAN, NAN};
        if (is_predicted) {
            bounds = bounder_apply(&additions->bounder, &predictor->data->dataset, row,
                                   predictor->margins[0]);
        }
        add_cell(&predictor->line, bounds.std_error);
        add_cell(&predictor->line, bounds.low);
        add_cell(&predictor->line, bounds.high);
    }
}

/* With no prediction, the cells are empty. */
static void print_row(struct predictor *predictor, size_t row, const struct prediction *prediction)
{
    const struct model *model = predictor->model;
    struct buffer *line = &predictor->line;
    if (prediction != NULL && schema_classes(model->schema) > 0) {
        escape_csv(line, schema_class_label(model->schema, (uint32_t)prediction->outcome));
    } else if (prediction != NULL) {
        buffer_append_text(line, number_format_cell(prediction->outcome).text);
    }
    const bool each_class = model->loss.family->outcome == OUTCOME_CLASSES;
    for (uint32_t k = 0; k < (each_class ? schema_classes(model->schema) : 1); k++) {
        buffer_append_text(line, ",");
        if (prediction != NULL) {
            const double value = each_class ? predictor->probabilities[k] : prediction->fitted;
            buffer_append_text(line, number_format_cell(value).text);
        }
    }
    add_additions(predictor, row, prediction != NULL);
    print_line(line);
}

static void score_row(struct predictor *predictor, size_t row, const struct prediction *prediction)
{
    const struct dataset *dataset = &predictor->data->dataset;
    const double response = dataset->responses[row];
    const double weight = (dataset->weights != NULL ? dataset->weights[row] : 1) *
                          (dataset->trials != NULL ? dataset->trials[row] : 1);
    struct scores *scores = &predictor->scores;
    if (isnan(response) || !(weight > 0)) {
        return;
    }
    if (isnan(prediction->deviance)) {
        scores->out_of_bounds++;
        return;
    }
    if (scores->ranked != NULL) {
        scores->ranked[scores->rows] =
            (struct scored_row){predictor->margins[0], response > 0, weight};
    }
    scores->rows++;
    scores->weight += weight;
    scores->correct += prediction->outcome == response ? weight : 0;
    scores->deviance += weight * prediction->deviance;
}

static void predict_row(struct predictor *predictor, size_t row)
{
    const struct model *model = predictor->model;
    const struct dataset *dataset = &predictor->data->dataset;
    const uint32_t blocks = schema_blocks(model->schema);
    const struct row_run alone = {dataset, row, 1, predictor->order};
    for (size_t block = 0; block < blocks; block++) {
        rows_predict(&alone, model->values + block * dataset->columns, &predictor->margins[block]);
    }
    if (predictor->data->incomplete[row] || !vector_is_finite(blocks, predictor->margins)) {
        predictor->unpredicted++;
        print_row(predictor, row, NULL);
        return;
    }
    const struct new_row new_row = {
        .margins = predictor->margins,
        .blocks = blocks,
        .response = dataset->responses[row],
        .probabilities = predictor->probabilities,
        .extras = model->values + (size_t)blocks * dataset->columns,
        .extra_count = family_extras(model->loss.family, schema_classes(model->schema)),
    };
    const struct prediction prediction = model->loss.family->predict(model->loss.variant, &new_row);
    predictor->unpredicted += isfinite(prediction.fitted) ? 0 : 1;
    print_row(predictor, row, &prediction);
    score_row(predictor, row, &prediction);
}

static void print_scores(const struct scores *scores, bool has_classes, bool is_weighted)
{
    if (!has_classes || is_weighted) {
        fprintf(stderr, "deviance  %.10g over %zu row%s\n", scores->deviance, scores->rows,
                plural(scores->rows));
    }
    if (!has_classes) {
        return;
    }
    fprintf(stderr, "accuracy  %.6f (%.10g of %.10g %s%s)\n", scores->correct / scores->weight,
            scores->correct, scores->weight, is_weighted ? "by weight" : "row",
            is_weighted ? "" : plural(scores->rows));
    fprintf(stderr, "log loss  %.6f\n", scores->deviance / (2 * scores->weight));
    if (scores->ranked != NULL) {
        const double area = roc_area(scores->ranked, scores->rows);
        fprintf(stderr, isnan(area) ? "AUC       not defined for one class\n" : "AUC       %.6f\n",
                area);
    }
}

static void sum_up(const struct predictor *predictor, const struct logger *logger)
{
    const struct schema *schema = predictor->model->schema;
    const struct dataset *dataset = &predictor->data->dataset;
    const size_t empty_lines = predictor->data->empty_lines;
    if (empty_lines > 0) {
        log_write(logger, LOG_WARNING, NULL,
                  "skipped %zu empty line%s among the rows, so the output has fewer lines than the "
                  "file",
                  empty_lines, plural(empty_lines));
    }
    if (predictor->data->skipped_from > 0) {
        log_write(logger, LOG_WARNING, NULL, "skipped the totals or notes from line %zu on",
                  predictor->data->skipped_from);
    }
    if (predictor->unpredicted > 0) {
        log_write(logger, LOG_WARNING, NULL,
                  "no prediction for %zu of %zu row%s, in which a value is missing or too large",
                  predictor->unpredicted, dataset->rows, plural(dataset->rows));
    }
    if (predictor->additions.bounder.added_variance > 0 && schema_has_weights(schema)) {
        log_write(logger, LOG_WARNING, NULL, "each interval is for a new outcome of weight 1");
    }
    if (predictor->data->unscored.kind != ERROR_NONE) {
        log_write(logger, LOG_WARNING, NULL, "the predictions are not scored: %s",
                  predictor->data->unscored.message);
    }
    if (predictor->scores.rows == 0) {
        return;
    }
    if (predictor->scores.out_of_bounds > 0) {
        log_write(logger, LOG_WARNING, NULL,
                  "the scores leave out %zu row%s whose fitted value the family does not allow",
                  predictor->scores.out_of_bounds, plural(predictor->scores.out_of_bounds));
    }
    if (schema_has_weights(schema) && dataset->weights == NULL) {
        log_write(logger, LOG_WARNING, NULL,
                  "the file does not give the fit's --weights, so the scores are unweighted");
    }
    if (schema_question(schema)->subset[0] != '\0') {
        log_write(logger, LOG_WARNING, NULL,
                  "the scores also cover any rows outside the fit's --subset");
    }
    print_scores(&predictor->scores, schema_classes(schema) > 0, dataset->weights != NULL);
}

static bool predict(const struct model *model, const struct new_data *data,
                    struct additions additions, const struct logger *logger, struct error *error)
{
    const uint32_t blocks = schema_blocks(model->schema);
    const uint32_t classes = schema_classes(model->schema);
    struct predictor predictor = {
        .additions = additions,
        .model = model,
        .data = data,
        .order = rows_order(&data->dataset, 1),
        .margins = memory_zeroed(blocks, sizeof(double)),
        .probabilities = memory_zeroed(classes > 2 ? classes : 2, sizeof(double)),
    };
    if (classes == 2) {
        predictor.scores.ranked = memory_zeroed(data->dataset.rows, sizeof(struct scored_row));
    }
    print_header(&predictor);
    for (size_t row = 0; row < data->dataset.rows && !ferror(stdout); row++) {
        predict_row(&predictor, row);
    }
    const bool written = fflush(stdout) == 0 && !ferror(stdout);
    /* A reader that has seen enough, such as `head`, is no failure. */
    const bool done =
        written || errno == EPIPE || file_error("standard output", "write", errno, error);
    if (written) {
        sum_up(&predictor, logger);
    }
    free(predictor.order);
    free(predictor.margins);
    free(predictor.probabilities);
    free(predictor.scores.ranked);
    buffer_free(&predictor.line);
    return done;
}

static bool read_additions(const struct options *options, const struct model *model,
                           struct additions *additions, struct error *error)
{
    static const char *const KINDS[] = {
        [BOUNDS_CONFIDENCE] = "confidence", [BOUNDS_PREDICTION] = "prediction"};
    *additions = (struct additions){.link = option_flag(options, OPTION_LINK),
                                    .interval = option_given(options, OPTION_INTERVAL)};
    double coverage = 0;
    if (!number_parse(option_text(options, OPTION_COVERAGE), &coverage) || coverage <= 0 ||
        coverage >= 1) {
        error_record(error, ERROR_INPUT, "it takes a number between 0 and 1, such as 0.95");
        return option_blame(options, OPTION_COVERAGE, error);
    }
    if (!additions->interval && option_given(options, OPTION_COVERAGE)) {
        error_record(error, ERROR_INPUT, "it would be ignored without --interval");
        return option_blame(options, OPTION_COVERAGE, error);
    }
    size_t kind = 0;
    return !additions->interval ||
           (option_choice(options, OPTION_INTERVAL, KINDS, COUNT_OF(KINDS), &kind, error) &&
            (bounder_create(model, (enum bounds_kind)kind, coverage, &additions->bounder, error) ||
             option_blame(options, OPTION_INTERVAL, error)));
}

static bool run(struct invocation *invocation, struct error *error)
{
    const struct options *options = invocation->options;
    struct model model;
    if (!model_load(options->operands[0], &model, error)) {
        return false;
    }
    struct additions additions;
    if (!read_additions(options, &model, &additions, error)) {
        model_free(&model);
        return false;
    }
    struct pool *pool = pool_create(0);
    struct new_data data;
    bool done = new_data_load(options->operands[1], model.schema, options, pool, &data, error);
    pool_destroy(pool);
    if (done) {
        done = predict(&model, &data, additions, invocation->logger, error);
        new_data_free(&data);
    }
    model_free(&model);
    return done;
}

static const struct option_use USES[] = {
    {.id = OPTION_COLUMNS},      {.id = OPTION_DECIMAL},     {.id = OPTION_MISSING},
    {.id = OPTION_TEXT_COLUMNS}, {.id = OPTION_KEEP_TOTALS}, {.id = OPTION_DATE_COLUMNS},
    {.id = OPTION_ENCODING},     {.id = OPTION_LINK},        {.id = OPTION_INTERVAL},
    {.id = OPTION_COVERAGE},
};

const struct command PREDICT_COMMAND = {
    .name = "n3pc predict",
    .summary = "apply a saved model to new rows",
    .usage = "MODEL.json FILE [OPTIONS]",
    .description =
        "Writes CSV on standard output: a header, then for each row of FILE the most likely "
        "label, and the probability of the positive class or the fitted value. A multinomial "
        "model gives a probability for each class. A row with a missing value gets empty cells.\n"
        "Where FILE has the outcome, the accuracy, log loss and AUC, or the deviance, go to "
        "standard error.",
    .examples = "n3pc predict fit/model.json new.svm > predictions.csv\n"
                "n3pc predict fit/model.json patients.csv --interval confidence",
    .uses = USES,
    .use_count = COUNT_OF(USES),
    .least_operands = 2,
    .most_operands = 2,
    .run = run,
};
