/* What inference needs of each row at a model: its part in the totals, and its score. */
#include "common/linalg/sum.h"
#include "common/linalg/vector.h"
#include "common/loss/objective_state.h"

static void add_row(const struct fit_totals *part, struct fit_totals *sums,
                    struct fit_totals *carries)
{
    sum_add(part->weight, &sums->weight, &carries->weight);
    sum_add(part->response, &sums->response, &carries->response);
    sum_add(part->deviance, &sums->deviance, &carries->deviance);
    sum_add(part->pearson, &sums->pearson, &carries->pearson);
    sum_add(part->likelihood, &sums->likelihood, &carries->likelihood);
}

static struct fit_totals part_of(const struct loss_rows *rows, size_t row, double loss)
{
    const double weight = row_weight(rows, row);
    struct fit_totals part = {.weight = weight,
                              .response = weight * rows->responses[row],
                              .deviance = 2 * weight * loss,
                              .likelihood = -weight * loss};
    if (rows->loss.family->assess != NULL) {
        rows->loss.family->assess(rows, row, loss, &part);
    }
    return part;
}

static struct fit_totals coupled_totals(const struct objective *objective, double loss)
{
    const struct loss_rows *rows = &objective->rows;
    const double summed =
        loss * (double)rows->count + objective->family->coupling->constant(objective->coupled);
    return (struct fit_totals){
        .weight = rows->weights != NULL ? sum_of(rows->count, rows->weights) : (double)rows->count,
        .deviance = 2 * summed,
        .likelihood = -summed,
    };
}

struct fit_totals objective_totals(struct objective *objective, const double *x,
                                   struct arena *scratch)
{
    const double loss = objective_evaluate(objective, x, NULL, scratch);
    if (objective->family->coupling != NULL) {
        return coupled_totals(objective, loss);
    }
    const struct arena_mark mark = arena_mark(scratch);
    double losses[BATCH_ROWS];
    double *slopes = arena_take(scratch, predictors_of(&objective->rows), sizeof losses);
    struct fit_totals sums = {0};
    struct fit_totals carries = {0};
    for (size_t first = 0; first < objective->rows.count; first += BATCH_ROWS) {
        const struct loss_rows batch =
            objective_evaluate_batch(objective, x, first, losses, slopes);
        for (size_t r = 0; r < batch.count; r++) {
            const struct fit_totals part = part_of(&batch, r, losses[r]);
            add_row(&part, &sums, &carries);
        }
    }
    arena_rewind(scratch, mark);
    add_row(&carries, &sums, &(struct fit_totals){0});
    return sums;
}

/* `slopes` are the row's, BATCH_ROWS apart. */
static void find_score(const struct objective *objective, size_t row, const double *slopes,
                       double *score)
{
    const uint32_t columns = objective->dataset->columns;
    for (size_t block = 0; block < objective->rows.blocks; block++) {
        rows_expand(objective->dataset, row, score);
        vector_scale(columns, *slopes, score);
        score += columns;
        slopes += BATCH_ROWS;
    }
    for (size_t extra = 0; extra < objective->rows.extra_count; extra++) {
        score[extra] = slopes[extra * BATCH_ROWS];
    }
}

static void visit_rows(const struct objective *objective, const double *x, score_visitor *visit,
                       void *context, struct arena *scratch)
{
    double losses[BATCH_ROWS];
    double *slopes = arena_take(scratch, predictors_of(&objective->rows), sizeof losses);
    double *score = arena_take(scratch, objective->dimension, sizeof *score);
    for (size_t first = 0; first < objective->rows.count; first += BATCH_ROWS) {
        const size_t count = objective_evaluate_batch(objective, x, first, losses, slopes).count;
        for (size_t r = 0; r < count; r++) {
            find_score(objective, first + r, slopes + r, score);
            visit(context, first + r, score);
        }
    }
}

void objective_visit_scores(struct objective *objective, const double *x, score_visitor *visit,
                            void *context, struct arena *scratch)
{
    objective_evaluate(objective, x, NULL, scratch);
    const struct arena_mark mark = arena_mark(scratch);
    if (objective->family->coupling != NULL) {
        objective->family->coupling->visit_scores(objective->coupled, visit, context, scratch);
    } else {
        visit_rows(objective, x, visit, context, scratch);
    }
    arena_rewind(scratch, mark);
}
