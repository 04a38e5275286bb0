/* Two classes, or proportions. The loss is half the deviance. */
#include "common/loss/elementary.h"
#include "common/loss/glm.h"
#include "common/loss/softmax.h"
#include "common/loss/stirling.h"
#include "common/util/memory.h"

/* The usual case, in exp(-|t|), which cannot overflow and keeps small terms accurate. */
VECTORISED static void logistic_evaluate(const struct loss_rows *rows, double *restrict losses,
                                         double *restrict slopes)
{
    /* Two short loops overlap their iterations better than one long one. */
    for (size_t r = 0; r < rows->count; r++) {
        slopes[r] = elementary_exp(-fabs(rows->margins[r]));
    }
    for (size_t r = 0; r < rows->count; r++) {
        const double sign = 1 - 2 * rows->responses[r];
        const double against = sign * rows->margins[r];
        const double small = slopes[r];
        losses[r] = (against > 0 ? against : 0) + elementary_log1p(small);
        slopes[r] = sign * (against > 0 ? 1 : small) / (1 + small);
    }
}

VECTORISED static void logistic_curvature(const struct loss_rows *rows, double *restrict weights)
{
    for (size_t r = 0; r < rows->count; r++) {
        const double small = elementary_exp(-fabs(rows->margins[r]));
        weights[r] = small / ((1 + small) * (1 + small));
    }
}

VECTORISED static bool binomial_has_proportions(const struct loss_rows *rows)
{
    size_t count = 0;
    for (size_t r = 0; r < rows->count; r++) {
        count += rows->responses[r] * (1 - rows->responses[r]) != 0;
    }
    return count > 0;
}

/* The loss of the proportion y, as a function of the margin. */
static struct curve loss_of(struct tails tails, double y)
{
    if (y == 0 || y == 1) {
        return y == 1 ? tails.below : tails.above;
    }
    /* Each side's part is y (exp(u) - 1 - u), as for counts, so that a good fit does not cancel. */
    return (struct curve){
        y * elementary_exp_excess(-tails.below.value - log(y)) +
            (1 - y) * elementary_exp_excess(-tails.above.value - log1p(-y)),
        y * tails.below.slope + (1 - y) * tails.above.slope,
        y * tails.below.bend + (1 - y) * tails.above.bend,
    };
}

static double information_of(struct tails tails)
{
    return tails.below.slope != 0 ? -tails.below.slope * tails.above.slope : 0;
}

static void evaluate(const struct loss_rows *rows, double *losses, double *slopes)
{
    const struct link *link = rows->loss.variant->link;
    if (link == &LINK_LOGIT && !binomial_has_proportions(rows)) {
        logistic_evaluate(rows, losses, slopes);
        return;
    }
    for (size_t r = 0; r < rows->count; r++) {
        const struct curve loss = loss_of(link->tails(rows->margins[r]), rows->responses[r]);
        losses[r] = loss.value;
        slopes[r] = loss.slope;
    }
}

static void curvature(const struct loss_rows *rows, uint32_t first, uint32_t second,
                      double *weights)
{
    (void)first, (void)second;
    const struct loss_variant *variant = rows->loss.variant;
    if (variant->link == &LINK_LOGIT) {
        logistic_curvature(rows, weights);
        return;
    }
    for (size_t r = 0; r < rows->count; r++) {
        const struct tails tails = variant->link->tails(rows->margins[r]);
        weights[r] =
            rows->for_information ? information_of(tails) : loss_of(tails, rows->responses[r]).bend;
    }
}

/* The first step of R's iteratively reweighted least squares. */
static struct working_response working_response(const struct loss_rows *rows, size_t row,
                                                double typical)
{
    (void)typical;
    const struct link *link = rows->loss.variant->link;
    const double y = rows->responses[row];
    const double trials = fmin(row_weight(rows, row), 1e6); /* keeps the mean off 0 and 1 */
    const double mean = (trials * y + 0.5) / (trials + 1);
    const double margin = link->margin_of(mean);
    const struct tails tails = link->tails(margin);
    return (struct working_response){margin + (y - mean) * exp(tails.density.value),
                                     information_of(tails)};
}

/* As in R, a weight stands for the trials unless cbind() gives them, and counts are rounded. */
static void assess(const struct loss_rows *rows, size_t row, double loss, struct fit_totals *part)
{
    (void)loss;
    const struct tails tails = rows->loss.variant->link->tails(rows->margins[row]);
    const double y = rows->responses[row];
    const double weight = row_weight(rows, row);
    if (!(tails.below.value >= 0 && tails.above.value >= 0)) {
        part->deviance = (double)NAN;
    }
    if (rows->loss.family->estimates_dispersion) {
        const double residual = y * exp(-tails.above.value) - (1 - y) * exp(-tails.below.value);
        const double spread = exp(-tails.below.value - tails.above.value);
        part->pearson = residual == 0 ? 0 : weight * residual / spread * residual;
        return;
    }
    const double trials = rows->trials != NULL ? rows->trials[row] : weight;
    const double whole = rint(trials);
    const double successes = rint(trials * y);
    const double saturated =
        stirling_excess(whole) - stirling_excess(successes) - stirling_excess(whole - successes);
    part->likelihood =
        whole > 0 ? weight / trials * (saturated - whole * loss_of(tails, successes / whole).value)
                  : 0;
}

static uint32_t likeliest_class(const struct loss_rows *rows, size_t row)
{
    return rows->margins[row] > rows->loss.variant->link->margin_of(0.5);
}

static struct prediction predict(const struct loss_variant *variant, const struct new_row *row)
{
    const double y = row->response;
    if (variant->link == &LINK_LOGIT && !(y > 0 && y < 1)) {
        return softmax_predict(variant, row);
    }
    const struct link *link = variant->link;
    const double margin = row->margins[0];
    const struct tails tails = link->tails(margin);
    const double p = link->mean != NULL ? link->mean(margin).value : exp(-tails.below.value);
    row->probabilities[0] = 1 - p;
    row->probabilities[1] = p;
    return (struct prediction){p > 0.5, p, 2 * loss_of(tails, y).value};
}

static const struct loss_variant LINKS[] = {
    {"logit", &LINK_LOGIT, .ratio = "odds", .liblinear = "L2R_LR", .can_separate = true},
    {"probit", &LINK_PROBIT, .can_separate = true},
    {"cloglog", &LINK_CLOGLOG, .ratio = "hazard", .can_separate = true},
    {"cauchit", &LINK_CAUCHIT, .can_separate = true},
    {"log", &LINK_LOG, .ratio = "risk", .can_separate = true, .bounded = true},
    {"identity", &LINK_IDENTITY, .bounded = true},
};

#define TWO_CLASSES                                                                              \
    .variant_key = "link", .variants = LINKS, .variant_count = COUNT_OF(LINKS),                  \
    .outcome = OUTCOME_BINARY, .range = RANGE_PROPORTIONS, .working_response = working_response, \
    .is_likelihood = true, .never_negative = true, .evaluate = evaluate, .curvature = curvature, \
    .assess = assess, .predict = predict, .likeliest_class = likeliest_class

const struct family LOGISTIC_FAMILY = {
    .name = "logistic",
    .code = N3PC__LOSS__LOGISTIC,
    .null_intercepts = softmax_null_intercepts,
    TWO_CLASSES,
};

const struct family BINOMIAL_FAMILY = {.name = "binomial", .code = N3PC__LOSS__NAMED, TWO_CLASSES};

const struct family QUASIBINOMIAL_FAMILY = {
    .name = "quasibinomial",
    .code = N3PC__LOSS__NAMED,
    .estimates_dispersion = true,
    .log_likelihood = no_log_likelihood,
    TWO_CLASSES,
};
