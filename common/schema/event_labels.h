/* Whether an outcome's value labels bear out which of its codes is taken for the event. */
#ifndef N3PC_COMMON_SCHEMA_EVENT_LABELS_H
#define N3PC_COMMON_SCHEMA_EVENT_LABELS_H

#include "common/loss/family.h"
#include "common/schema/extract.h"

/* Refuses a status, or a binary outcome of 1 and 2, that is a plain column whose labels say the
 * opposite. It knows the usual words of a few languages. */
bool event_labels_check(const struct extract *extract, const struct family *family,
                        struct site_error *error);

#endif
