/* Reads the JSON files that runs and sweeps leave. */
#ifndef N3PC_SERVER_REPORT_DOCUMENT_H
#define N3PC_SERVER_REPORT_DOCUMENT_H

#include <stdbool.h>
#include <stdint.h>

#include <jansson.h>

#include "common/util/error.h"

/* The first fault is kept in `error`, and a faulty field reads as empty; document_close() reports
 * it. So a reader takes its fields in one go and checks once. */
struct document {
    char *path;
    json_t *root;
    struct error error;
};

/* The file must hold an object of format 1. After a failure there is nothing to close. */
bool document_open(struct document *document, const char *folder, const char *name,
                   struct error *error);

/* Frees it. False, with the first fault in `error`, if any field was refused. */
bool document_close(struct document *document, struct error *error);

/* A field that is absent or null gives "", NAN and 0. Texts last until the document is closed. */
const char *document_text(struct document *document, const json_t *object, const char *key);
double document_number(struct document *document, const json_t *object, const char *key);
uint64_t document_count(struct document *document, const json_t *object, const char *key);

/* A field of the root that must be there, as a list of at most `most` items. */
const json_t *document_list(struct document *document, const char *key, size_t most);

/* Records that the field should be `expected`, such as "a number", unless a fault came before. */
void document_refuse(struct document *document, const char *key, const char *expected);

#endif
