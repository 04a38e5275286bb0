#include "common/model/liblinear.h"

#include <limits.h>
#include <math.h>

#include "common/model/long_list.h"
#include "common/util/number.h"

enum {
    /* The format has a line for every index up to the highest. */
    MOST_SPARE_LINES = 1 << 24
};

/* NAN unless the label fits LIBLINEAR's int. */
static double whole_label(const struct schema *schema, uint32_t class_index)
{
    double label = 0;
    const bool whole = number_parse(schema_class_label(schema, class_index), &label) &&
                       label == trunc(label) && fabs(label) <= INT_MAX;
    return whole ? label : (double)NAN;
}

static uint32_t first_feature(const struct schema *schema)
{
    return schema_has_intercept(schema) ? 1 : 0;
}

static uint32_t highest_feature(const struct schema *schema)
{
    const uint32_t columns = schema_columns(schema);
    return first_feature(schema) < columns ? schema_feature_index(schema, columns - 1) : 0;
}

bool liblinear_can_express(const struct model *model)
{
    const struct schema *schema = model->schema;
    const uint32_t first = first_feature(schema);
    if (model->loss.variant->liblinear == NULL || schema_has_formula(schema) ||
        highest_feature(schema) > MOST_SPARE_LINES + 4 * schema_columns(schema) ||
        (first < schema_columns(schema) && schema_feature_index(schema, first) == 0)) {
        return false;
    }
    return schema_classes(schema) == 0 ||
           (!isnan(whole_label(schema, 0)) && !isnan(whole_label(schema, 1)));
}

void liblinear_encode(const struct model *model, struct buffer *out)
{
    const struct schema *schema = model->schema;
    const uint32_t first = first_feature(schema);
    const uint32_t features = highest_feature(schema);

    buffer_printf(out, "solver_type %s\nnr_class 2\n", model->loss.variant->liblinear);
    if (schema_classes(schema) > 0) {
        /* The weights are those of the label that is listed first. */
        buffer_printf(out, "label %d %d\n", (int)whole_label(schema, 1),
                      (int)whole_label(schema, 0));
    }
    buffer_printf(out, "nr_feature %u\nbias %d\nw\n", features, first > 0 ? 1 : -1);

    const bool is_long = long_list_suits(model);
    for (uint32_t index = 1, column = first; index <= features; index++) {
        if (schema_feature_index(schema, column) != index) {
            buffer_append_text(out, "0");
        } else if (is_long) {
            number_append_quickly(out, model->values[column++]);
        } else {
            buffer_append_text(out, number_format(model->values[column++]).text);
        }
        buffer_append_text(out, "\n");
    }
    if (first > 0) {
        buffer_printf(out, "%s\n", number_format(model->values[0]).text);
    }
}
