/* The copy of the final model that a site keeps with --out. */
#ifndef N3PC_CLIENT_MODEL_COPY_H
#define N3PC_CLIENT_MODEL_COPY_H

#include <stdbool.h>

#include "common/util/buffer.h"
#include "common/util/error.h"

struct model_copy {
    char *path;
    bool overwrite;
};

/* `out` is a folder for model.json, or a file whose name ends in ".json". This makes the folder,
 * and fails now if saving is bound to fail later. Free the copy either way. */
bool model_copy_prepare(const char *out, bool overwrite, struct model_copy *copy,
                        struct error *error);
bool model_copy_save(const struct model_copy *copy, struct bytes model, struct error *error);

/* For one job of many: model-7.json beside model.json. It is to be freed too. */
struct model_copy model_copy_for_job(const struct model_copy *copy, uint32_t job);

void model_copy_free(struct model_copy *copy);

#endif
