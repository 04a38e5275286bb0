/* Opens a model.json of any size for a report, which shows only its largest coefficients. */
#ifndef N3PC_SERVER_REPORT_MODEL_DOCUMENT_H
#define N3PC_SERVER_REPORT_MODEL_DOCUMENT_H

#include "server/report/document.h"

enum {
    MOST_COEFFICIENTS_SHOWN = 300
};

/* Like document_open(). Of a long list it may drop small coefficients, and counts them. */
bool model_document_open(struct document *document, const char *folder, size_t *dropped,
                         struct error *error);

#endif
