#include "server/job.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "common/compress/mechanism_spec.h"
#include "common/options/table.h"
#include "common/util/number.h"
#include "server/method_table.h"

/* An empty value is most likely a shell variable that was never set. */
static bool read_addition(const struct options *options, enum option_id option, const char **text,
                          struct error *error)
{
    const char *given = option_text(options, option);
    *text = given != NULL ? given : "";
    if (given != NULL && *given == '\0') {
        error_record(error, ERROR_INPUT, "it is empty");
        return option_blame(options, option, error);
    }
    return true;
}

static bool read_problem(const struct options *options, struct job *job, struct error *error)
{
    if (!loss_parse(option_text(options, OPTION_LOSS), &job->loss, error)) {
        return option_blame(options, OPTION_LOSS, error);
    }
    job->formula = option_text(options, OPTION_FORMULA);
    if (!read_addition(options, OPTION_WEIGHTS, &job->weights, error) ||
        !read_addition(options, OPTION_SUBSET, &job->subset, error) ||
        !read_addition(options, OPTION_LEVELS, &job->levels, error) ||
        !read_addition(options, OPTION_ORDERED, &job->ordered, error)) {
        return false;
    }
    job->intercept = option_flag(options, OPTION_INTERCEPT);
    if (job->formula != NULL && job->formula[0] == '\0') {
        error_record(error, ERROR_INPUT, "the formula is empty");
        return option_blame(options, OPTION_FORMULA, error);
    }
    if (job->formula != NULL && option_given(options, OPTION_INTERCEPT) && !job->intercept) {
        error_record(error, ERROR_INPUT, "end the formula with '- 1' to leave out its intercept");
        return option_blame(options, OPTION_INTERCEPT, error);
    }
    job->lambda = job->formula != NULL ? 0 : (double)NAN;
    return !option_given(options, OPTION_LAMBDA) ||
           option_number(options, OPTION_LAMBDA, 0, DBL_MAX, &job->lambda, error);
}

static bool read_vcov(const struct options *options, struct job *job, struct error *error)
{
    if (!vcov_parse(option_text(options, OPTION_VCOV), &job->vcov, error)) {
        return option_blame(options, OPTION_VCOV, error);
    }
    if (job->vcov.kind != VCOV_MODEL && (job->lambda != 0 || !job->loss.family->is_likelihood)) {
        error_record(error, ERROR_INPUT, "it would be ignored: %s",
                     job->loss.family->is_likelihood
                         ? "a penalised fit has no standard errors; add --lambda 0"
                         : "this loss has no standard errors");
        return option_blame(options, OPTION_VCOV, error);
    }
    return true;
}

static bool read_stopping(const struct options *options, struct job *job, struct error *error)
{
    uint64_t max_rounds = 0;
    if (!option_number(options, OPTION_TOL, 0, DBL_MAX, &job->tolerance, error) ||
        !option_count(options, OPTION_MAX_ROUNDS, 0, MAX_ROUNDS, &max_rounds, error) ||
        !option_count(options, OPTION_SEED, 0, UINT64_MAX, &job->seed, error)) {
        return false;
    }
    job->has_tolerance = option_given(options, OPTION_TOL);
    job->max_rounds = (uint32_t)max_rounds;
    job->start_path = option_text(options, OPTION_START);
    job->is_secure = option_flag(options, OPTION_SECURE);
    job->monitor = option_flag(options, OPTION_MONITOR);
    return true;
}

static bool read_mechanism(const struct options *options, enum option_id kind_option,
                           enum option_id compressor_option, struct mechanism *mechanism,
                           struct error *error)
{
    const bool for_hessians = kind_option == OPTION_HESSIAN;
    if (!mechanism_parse(option_text(options, kind_option), mechanism, error)) {
        return option_blame(options, kind_option, error);
    }
    if (!option_given(options, compressor_option)) {
        mechanism_default_compressors(for_hessians ? 1 : 0.5, mechanism);
        return true;
    }
    return mechanism_parse_compressors(option_text(options, compressor_option), for_hessians,
                                       mechanism, error) ||
           option_blame(options, compressor_option, error);
}

static bool read_learning(const struct options *options, struct job *job, struct error *error)
{
    static const char *const BASES[] = {"standard", "data"};
    static const char *const STARTS[] = {"exact", "zero"};
    size_t basis = 0;
    size_t start = 0;
    if (!option_choice(options, OPTION_HESSIAN_BASIS, BASES, COUNT_OF(BASES), &basis, error) ||
        !option_choice(options, OPTION_HESSIAN_INIT, STARTS, COUNT_OF(STARTS), &start, error)) {
        return false;
    }
    job->data_basis = basis == 1;
    job->zero_start = start == 1;
    return read_mechanism(options, OPTION_HESSIAN, OPTION_HESSIAN_COMPRESSOR, &job->hessian,
                          error) &&
           read_mechanism(options, OPTION_MODEL, OPTION_MODEL_COMPRESSOR, &job->model, error);
}

static bool read_step(const struct options *options, struct job *job, struct error *error)
{
    static const char CUBIC[] = "cubic:m=";
    const char *text = option_text(options, OPTION_STEP);
    /* Whole steps are the paper's, and stay the default for the losses that came with it. */
    job->line_search = option_given(options, OPTION_LINE_SEARCH)
                           ? option_flag(options, OPTION_LINE_SEARCH)
                           : loss_code(&job->loss) == N3PC__LOSS__NAMED;
    if (strcmp(text, "shift") == 0) {
        job->step.kind = STEP_SHIFT;
    } else if (strcmp(text, "project") == 0) {
        job->step.kind = STEP_PROJECT;
    } else if (starts_with(text, CUBIC) &&
               number_parse(text + strlen(CUBIC), &job->step.cubic_weight) &&
               job->step.cubic_weight > 0) {
        job->step.kind = STEP_CUBIC;
    } else {
        error_record(error, ERROR_INPUT, "it takes shift, project, or cubic:m=M with M above 0");
        return option_blame(options, OPTION_STEP, error);
    }
    return true;
}

static bool read_chances(const struct options *options, struct job *job, struct error *error)
{
    double *probability = &job->gradient_probability;
    if (!number_parse(option_text(options, OPTION_GRADIENT_P), probability) || *probability <= 0 ||
        *probability > 1) {
        error_record(error, ERROR_INPUT, "it takes a probability above 0 and up to 1");
        return option_blame(options, OPTION_GRADIENT_P, error);
    }
    const char *text = option_text(options, OPTION_PARTICIPATION);
    if (text == NULL || strcmp(text, "all") == 0) {
        return true;
    }
    uint64_t count = 0;
    job->participation_is_fraction = !number_parse_count(text, &count);
    if (!number_parse(text, &job->participation) || job->participation <= 0 ||
        (job->participation_is_fraction && job->participation > 1)) {
        error_record(error, ERROR_INPUT,
                     "it takes a count of clients, or a fraction above 0 and up to 1.0");
        return option_blame(options, OPTION_PARTICIPATION, error);
    }
    return true;
}

/* Leaves `out` empty for an option that has no value in this job. */
static void format_setting(const struct options *options, const struct job *job,
                           enum option_id option, struct buffer *out)
{
    const char *text = option_text(options, option);
    switch (option) {
    case OPTION_LAMBDA:
        buffer_append_text(out, isnan(job->lambda) ? "1/rows" : number_format(job->lambda).text);
        break;
    case OPTION_INTERCEPT:
        buffer_append_text(out, job->formula == NULL ? text : "");
        break;
    case OPTION_VCOV:
        if (job->vcov.kind != VCOV_MODEL) {
            vcov_format(&job->vcov, out);
        }
        break;
    case OPTION_SECURE:
        buffer_append_text(out, job->is_secure ? "on" : "");
        break;
    case OPTION_LINE_SEARCH:
        buffer_append_text(out, job->line_search ? "on" : "off");
        break;
    case OPTION_HESSIAN:
    case OPTION_MODEL:
        mechanism_format(option == OPTION_HESSIAN ? &job->hessian : &job->model, out);
        break;
    case OPTION_HESSIAN_COMPRESSOR:
        mechanism_format_compressors(&job->hessian, out);
        break;
    case OPTION_MODEL_COMPRESSOR:
        mechanism_format_compressors(&job->model, out);
        break;
    case OPTION_COMPRESSOR:
        compressor_format(&job->compressor, out);
        break;
    case OPTION_PARTICIPATION:
        buffer_append_text(out, text != NULL ? text : "all");
        break;
    default:
        buffer_append_text(out, text != NULL ? text : "");
        break;
    }
}

static void list_settings(const struct options *options, const struct method_row *row,
                          struct job *job)
{
    struct buffer value = {0};
    for (enum option_id option = 0; (int)option <= LAST_JOB_OPTION; option++) {
        value.size = 0;
        format_setting(options, job, option, &value);
        if (method_row_takes(row, option) && value.size > 0) {
            job->settings[job->setting_count++] = (struct setting){
                option_name(option), arena_copy_text(&job->storage, buffer_text(&value))};
        }
    }
    buffer_free(&value);
}

static bool check_bounds(const struct options *options, const struct method_row *row,
                         const struct job *job, struct error *error)
{
    if (!loss_has_bounds(&job->loss) || row->knowledge != EACH_MEMBER ||
        method_row_takes(row, OPTION_LINE_SEARCH) ||
        (row->rival != NULL && row->rival->shortens_steps)) {
        return true;
    }
    error_record(error, ERROR_INPUT,
                 "%s cannot shorten a step, which --loss %s needs to stay within its bounds; use "
                 "--method 3pc or auto",
                 row->name, option_text(options, OPTION_LOSS));
    return option_blame(options, OPTION_METHOD, error);
}

static bool check_kind(const struct options *options, bool describes, struct error *error)
{
    for (enum option_id option = 0; option < OPTION_COUNT; option++) {
        if (option_given(options, option) && option != OPTION_SECURE &&
            option_row(option)->group == (describes ? OPTIONS_JOB : OPTIONS_DESCRIPTION)) {
            error_record(error, ERROR_INPUT, "a %s would ignore this",
                         describes ? "description" : "fit");
            return option_blame(options, option, error);
        }
    }
    return true;
}

/* To the engines it is a linear model with an intercept alone, whose method asks for tallies. */
static bool read_description(const struct options *options, struct job *job, struct error *error)
{
    *job = (struct job){.describes = true, .method = &METHOD_TABULATE, .intercept = true};
    job->loss = loss_of_code(N3PC__LOSS__GAUSSIAN);
    job->weights = job->subset = job->levels = job->ordered = "";
    job->is_secure = option_flag(options, OPTION_SECURE);
    return read_addition(options, OPTION_VARIABLES, &job->variables, error) &&
           read_addition(options, OPTION_BY, &job->by, error);
}

static bool needs_level(const struct mechanism *mechanism)
{
    bool needs = false;
    for (size_t i = 0; i < mechanism->compressor_count; i++) {
        needs |= compressor_needs_level(&mechanism->compressors[i]);
    }
    return needs;
}

bool job_from_options(const struct options *options, struct job *job, struct error *error)
{
    *job = (struct job){.variables = "", .by = ""};
    const bool describes = option_flag(options, OPTION_DESCRIBE);
    if (!check_kind(options, describes, error)) {
        return false;
    }
    if (describes) {
        return read_description(options, job, error);
    }
    const struct method_row *row = NULL;
    if (!method_row_choose(options, &row, error) || !read_problem(options, job, error) ||
        !read_vcov(options, job, error) || !read_stopping(options, job, error) ||
        !read_learning(options, job, error) || !read_step(options, job, error) ||
        !read_chances(options, job, error) || !check_bounds(options, row, job, error) ||
        (row->rival != NULL && !rival_read_options(row->rival, row->name, options, job, error))) {
        return false;
    }
    job->method = row->knowledge == SUMS_WITH_CURVATURE ? row->method : &METHOD_CHECKED;
    job->checked_method = row->method;
    job->method_name = row->name;
    job->keeps_estimates = row->knowledge == EACH_MEMBER;
    job->is_penalised = job->lambda != 0;
    job->wants_inference = !job->is_penalised && job->loss.family->is_likelihood;
    job->learns_hessians = method_row_takes(row, OPTION_HESSIAN);
    job->has_new_method =
        row->rival != NULL || needs_level(&job->hessian) || needs_level(&job->model);
    list_settings(options, row, job);
    return true;
}

void job_free(struct job *job)
{
    arena_free(&job->storage);
}

/* The option must be one that always has a value. */
static const char *setting_of(const struct job *job, enum option_id option)
{
    size_t i = 0;
    while (strcmp(job->settings[i].name, option_name(option)) != 0) {
        i++;
    }
    return job->settings[i].value;
}

uint32_t job_level(const struct job *job)
{
    const N3pc__Question question = job_question(job);
    const uint32_t level = question_level(&question);
    return level == 0 && (job->is_secure || job->has_new_method) ? 1 : level;
}

N3pc__Question job_question(const struct job *job)
{
    N3pc__Question question = N3PC__QUESTION__INIT;
    question.loss = loss_code(&job->loss);
    if (question.loss == N3PC__LOSS__NAMED) {
        question.loss_name = (char *)setting_of(job, OPTION_LOSS);
    }
    question.weights = (char *)job->weights;
    question.subset = (char *)job->subset;
    question.levels = (char *)job->levels;
    question.ordered = (char *)job->ordered;
    question.scores = job->vcov.kind != VCOV_MODEL;
    question.secure = job->is_secure;
    question.tabulate = job->describes;
    question.variables = (char *)job->variables;
    question.by = (char *)job->by;
    question.cluster = (char *)job->vcov.column;
    if (job->formula != NULL) {
        question.formula = (char *)job->formula;
    } else {
        question.intercept = job->intercept;
    }
    return question;
}
