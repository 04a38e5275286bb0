/* Small pieces of the text that people read on the console. */
#ifndef N3PC_SERVER_OUTPUT_PHRASE_H
#define N3PC_SERVER_OUTPUT_PHRASE_H

#include <stddef.h>
#include <stdint.h>

#include "common/util/buffer.h"
#include "common/util/number.h"

/* "512 B", "13.2 kB". */
struct number_text phrase_bytes(double bytes);

/* A p-value: "0.0312", "4.1e-07", "<1e-300". */
struct number_text phrase_p(double p);

/* Appends "1 round" or "12 rounds". */
void phrase_count(struct buffer *out, uint64_t count, const char *noun);

/* A list of names, escaped, with commas between them and a count for those past `most`. */
struct name_list {
    size_t most;
    size_t count;
    struct buffer text;
};

/* Set `most` in a zeroed list first. The name is copied. */
void name_list_add(struct name_list *list, const char *name);

/* Appends the list between the two texts, or nothing if it is empty, and frees it. */
void name_list_finish(struct name_list *list, const char *before, const char *after,
                      struct buffer *out);

#endif
