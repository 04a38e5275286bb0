/* Apart from table.c, since the steps of opening a table walk it too. */
#include <stdlib.h>

#include "common/data/table.h"

struct table_walk table_walk_start(const struct table *table)
{
    return (struct table_walk){
        .table = table,
        .row = record_create(table->columns.count),
        .next = table->first_row,
        .kept = table->text.start,
    };
}

bool table_walk_next(struct table_walk *walk)
{
    text_shed(&walk->table->text, &walk->kept, walk->next.at);
    return walk->rows++ < walk->table->rows &&
           record_read(&walk->next, walk->table->separator, &walk->row) == RECORD_READ;
}

void table_walk_end(struct table_walk *walk)
{
    free(walk->row.cells);
}
