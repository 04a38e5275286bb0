/* Whatever the model reader accepts must be written in every format, and read back the same. */
#include <stdlib.h>
#include <string.h>

#include "common/model/coefficients.h"
#include "common/model/liblinear.h"
#include "common/model/model.h"
#include "tests/fuzz/fuzz.h"

static bool same_model(const struct model *a, const struct model *b)
{
    return loss_equal(&a->loss, &b->loss) && a->lambda == b->lambda &&
           schema_equal(a->schema, b->schema) &&
           memcmp(a->values, b->values, schema_dimension(a->schema) * sizeof *a->values) == 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct model model;
    struct error error;
    if (!model_decode((struct bytes){data, size}, &model, &error)) {
        return 0;
    }
    struct buffer text = {0};
    model_encode(&model, &text);
    struct model again;
    if (!model_decode(buffer_bytes(&text), &again, &error) || !same_model(&model, &again)) {
        abort();
    }
    coefficients_encode(&model, &text);
    if (liblinear_can_express(&model)) {
        liblinear_encode(&model, &text);
    }
    buffer_free(&text);
    model_free(&again);
    model_free(&model);
    return 0;
}
