/* A tabulation is the job of `n3pc describe`. This is what both ends know of it: what the question
 * asks for, and where each figure stands in a reply. */
#ifndef N3PC_COMMON_SCHEMA_TABULATION_H
#define N3PC_COMMON_SCHEMA_TABULATION_H

#include <stdbool.h>
#include <stddef.h>

#include <n3pc.pb-c.h>

#include "common/data/column.h"
#include "common/util/arena.h"
#include "common/util/error.h"

enum {
    MAX_TABULATED = 1000,         /* variables */
    MAX_LISTED = 16000,           /* columns, in a listing */
    MAX_CELLS = 5000,             /* of one variable at one site: its levels times the groups */
    MAX_FIGURES = 200000,         /* in a reply */
    TALLY_FRAME_LIMIT = 32 << 20, /* of such a reply, even under masks */
};

struct tabulated {
    const char *column;
    enum column_use use; /* it may be written factor(column) or as.Date(column) */
};

struct tabulation {
    struct tabulated *variables; /* none for a listing of the columns */
    size_t count;
    const char *by; /* the column whose values make the groups, or NULL */
    bool by_site;   /* each site is a group; `by` is then NULL */
    bool needs_level_2;
};

/* Reads Question.variables and Question.by. The result lives in the arena. */
bool tabulation_parse(const N3pc__Question *question, struct arena *arena,
                      struct tabulation *tabulation, struct error *error);

/* Checks the part of a peer's profile that answers a tabulation. */
bool tabulation_check_profile(const N3pc__Question *question, const N3pc__Profile *profile,
                              struct error *error);

/* Reply.tallies has a block for each variable over all rows, and then for each of its groups. A
 * block has these figures, and after them those of each level. */
enum block_figure {
    BLOCK_WITHHELD, /* 1 if the site withholds the next four, which are then 0 */
    BLOCK_VALUES,
    BLOCK_MISSING,
    BLOCK_SUM,     /* of the values less the block's centre */
    BLOCK_SQUARES, /* of the same differences */
    BLOCK_FIGURES
};

enum level_figure {
    LEVEL_WITHHELD,
    LEVEL_ROWS,
    LEVEL_FIGURES
};

static inline size_t tally_block_size(const N3pc__ColumnProfile *variable)
{
    return BLOCK_FIGURES + LEVEL_FIGURES * variable->n_levels;
}

/* The count of figures in the reply. */
size_t tally_size(const N3pc__Tally *tally);

/* Checks that a tally is well formed, within the limits, and for `variables` variables. */
bool tally_check(const N3pc__Tally *tally, size_t variables, struct error *error);

#endif
