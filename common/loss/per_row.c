#include "common/loss/per_row.h"

#include "common/loss/objective_state.h"

size_t objective_rows(const struct objective *objective)
{
    return objective->rows.count;
}

void objective_row_curvatures(const struct objective *objective, double *curvatures)
{
    objective->family->curvature(&objective->rows, 0, 0, curvatures);
    rows_weigh(&objective->rows, curvatures);
}

void objective_add_row(const struct objective *objective, size_t row, double *sum)
{
    rows_add_one(objective->dataset, row, sum);
}
