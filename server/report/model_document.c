#include "server/report/model_document.h"

#include <math.h>
#include <stdlib.h>

#include "common/model/long_list.h"
#include "common/util/json.h"
#include "common/util/path.h"

struct entry {
    double value;
    char name[LONG_LIST_NAME_SIZE];
};

struct largest {
    struct entry entries[2 * MOST_COEFFICIENTS_SHOWN];
    size_t count;
    size_t seen;
    double bar; /* that a magnitude must pass */
};

static int compare_entries(const void *first, const void *second)
{
    const double a = fabs(((const struct entry *)first)->value);
    const double b = fabs(((const struct entry *)second)->value);
    return (a < b) - (a > b);
}

static void take(void *context, const char *name, double value)
{
    struct largest *largest = context;
    largest->seen++;
    if (fabs(value) <= largest->bar) {
        return;
    }
    struct entry *entry = &largest->entries[largest->count++];
    entry->value = value;
    snprintf(entry->name, sizeof entry->name, "%s", name);
    if (largest->count == COUNT_OF(largest->entries)) {
        qsort(largest->entries, largest->count, sizeof *entry, compare_entries);
        largest->count = MOST_COEFFICIENTS_SHOWN;
        largest->bar = fabs(largest->entries[largest->count - 1].value);
    }
}

/* NULL on any fault. */
static json_t *load(const char *path, struct largest *largest)
{
    FILE *stream = fopen(path, "re");
    if (stream == NULL) {
        return NULL;
    }
    json_t *root =
        long_list_load(stream, JSON_DECODE_INT_AS_REAL, (struct list_reader){take, largest}, NULL);
    fclose(stream);
    json_t *list = json_object_get(root, "coefficients");
    if (json_number_value(json_object_get(root, "format")) != 1 || !json_is_array(list)) {
        json_decref(root);
        return NULL;
    }
    for (size_t i = 0; i < largest->count; i++) {
        json_t *entry = json_push(list, json_object());
        json_put(entry, "name", json_of_text(largest->entries[i].name));
        json_put(entry, "value", json_of_number(largest->entries[i].value));
    }
    return root;
}

bool model_document_open(struct document *document, const char *folder, size_t *dropped,
                         struct error *error)
{
    struct largest *largest = memory_zeroed(1, sizeof *largest);
    largest->bar = -1;
    *document = (struct document){.path = path_join(folder, "model.json")};
    document->root = load(document->path, largest);
    *dropped = document->root != NULL ? largest->seen - largest->count : 0;
    free(largest);
    if (document->root != NULL) {
        return true;
    }
    free(document->path);
    return document_open(document, folder, "model.json", error); /* which names the fault */
}
