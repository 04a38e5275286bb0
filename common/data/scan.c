/* Threads take a team of blocks at a time, and read the cells that are plain numbers. Every other
 * cell is set aside, and then taken in the order of the file, since levels are numbered by their
 * first rows. */
#include "common/data/scan.h"

#include <stdlib.h>
#include <string.h>

#include "common/util/number.h"

enum {
    BLOCKS_BY_THREAD = 4
};

struct aside {
    struct cell cell;
    size_t target;
    size_t row;
    size_t line;
};

/* What is kept of one block of a team. */
struct slot {
    struct record row;
    /* For each target, the numbers met. The first is set aside, since a column remembers its first.
     */
    size_t *numbers;
    struct aside *asides;
    size_t aside_count;
    size_t capacity;
    char padding[64]; /* keeps two threads' slots off one cache line */
};

struct scan {
    const struct table *table;
    const struct scan_target *targets;
    size_t count;
    size_t first_block;
    struct slot *slots;
};

static void scan_row(const struct scan *scan, struct slot *slot, size_t row)
{
    for (size_t i = 0; i < scan->count; i++) {
        const struct scan_target *target = &scan->targets[i];
        const struct cell cell = slot->row.cells[target->position];
        double number = 0;
        if (!column_plain_number(target->column, cell, &number) || slot->numbers[i]++ == 0) {
            slot->asides = memory_reserve(slot->asides, &slot->capacity, slot->aside_count + 1,
                                          sizeof *slot->asides);
            slot->asides[slot->aside_count++] = (struct aside){cell, i, row, slot->row.start.line};
        } else if (target->values != NULL) {
            target->values[row] = number;
        }
    }
}

static void scan_block(void *context, size_t item, unsigned thread)
{
    (void)thread;
    const struct scan *scan = context;
    const struct table_block *block = &scan->table->blocks[scan->first_block + item];
    struct slot *slot = &scan->slots[item];
    struct cursor cursor = block->start;
    slot->aside_count = 0;
    memset(slot->numbers, 0, scan->count * sizeof *slot->numbers);
    for (size_t row = block->first_row; row < block->first_row + block->rows; row++) {
        /* This fails only if the file has changed, which is found out after the scan. */
        record_read(&cursor, scan->table->separator, &slot->row);
        scan_row(scan, slot, row);
    }
}

static void take_asides(const struct scan *scan, const struct slot *slot)
{
    for (const struct aside *aside = slot->asides; aside != slot->asides + slot->aside_count;
         aside++) {
        const struct scan_target *target = &scan->targets[aside->target];
        const double value = column_take(target->column, aside->cell, aside->line);
        if (target->values != NULL) {
            target->values[aside->row] = value;
        }
    }
    for (size_t i = 0; i < scan->count; i++) {
        scan->targets[i].column->numbers.count += slot->numbers[i] - (slot->numbers[i] > 0);
    }
}

void scan_columns(const struct table *table, const struct scan_target *targets, size_t count)
{
    const size_t width = table->columns.count;
    const unsigned threads = pool_available(table->pool);
    const size_t team = smaller(threads > 1 ? BLOCKS_BY_THREAD * threads : 1, table->block_count);
    struct scan scan = {table, targets, count, 0, memory_zeroed(team, sizeof *scan.slots)};
    for (size_t i = 0; i < team; i++) {
        scan.slots[i].row = record_create(width);
        scan.slots[i].numbers = memory_zeroed(count, sizeof(size_t));
        scan.slots[i].asides =
            memory_reserve(NULL, &scan.slots[i].capacity, 1, sizeof(struct aside));
    }
    const char *kept = table->text.start;
    for (; scan.first_block < table->block_count; scan.first_block += team) {
        const size_t blocks = smaller(team, table->block_count - scan.first_block);
        text_shed(&table->text, &kept, table->blocks[scan.first_block].start.at);
        pool_run(table->pool, blocks, scan_block, &scan);
        for (size_t i = 0; i < blocks; i++) {
            take_asides(&scan, &scan.slots[i]);
        }
    }
    for (size_t i = 0; i < team; i++) {
        free(scan.slots[i].row.cells);
        free(scan.slots[i].numbers);
        free(scan.slots[i].asides);
    }
    free(scan.slots);
}
