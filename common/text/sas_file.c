/* A .sas7bdat file is a header and pages of one size. A page has a head, pointers to subheaders,
 * and then rows; in a compressed file each row is a subheader. Most fields are a word long, which
 * is 4 or 8 bytes. SAS does not publish the format: the marks are read as by EPAM's Parso. */
#include "common/text/sas_file.h"

#include <string.h>

#include "common/text/text.h"

enum {
    WORD_FLAG_AT = 32,
    PADDING_FLAG_AT = 35,
    FLAG_SET = 0x33,
    BYTE_ORDER_AT = 37,
    HEADER_SIZE_AT = 196,
    SMALLEST_PAGE = 1024,

    PAGE_HAS_DELETED = 0x80,
    PAGE_OF_ROWS = 0x100,
    PAGE_MIXED = 0x200,
    PAGE_KIND = 0xF00,
    PAGE_OF_INDEX = 0x9000,

    SUBHEADER_UNUSED = 1,
    SUBHEADER_DELETED_ROW = 5,

    /* Words of the subheader that counts the rows. */
    ROW_SIZE = 5,
    ROW_COUNT = 6,
    DELETED_COUNT = 7,
    ROWS_ON_MIXED_PAGE = 15,
};

struct sas_file {
    struct bytes content;
    size_t word;
    bool is_big_endian;
    size_t first_page;
    size_t page_size;
    size_t counts; /* where the subheader that counts the rows is, or 0 */
};

struct page {
    size_t start;
    size_t type;
    size_t blocks; /* subheaders and rows */
    size_t subheaders;
};

/* 0 past the end of the file. */
static size_t get(const struct sas_file *file, size_t at, size_t size)
{
    size_t value = 0;
    for (size_t i = 0; at <= file->content.size - size && i < size; i++) {
        value = value << 8 | file->content.data[at + (file->is_big_endian ? i : size - 1 - i)];
    }
    return value;
}

static void put(const struct sas_file *file, uint8_t *field, size_t size, size_t value)
{
    for (size_t i = 0; i < size; i++, value >>= 8) {
        field[file->is_big_endian ? size - 1 - i : i] = (uint8_t)value;
    }
}

static size_t count_at(const struct sas_file *file, size_t word)
{
    return file->counts + word * file->word;
}

static size_t get_count(const struct sas_file *file, size_t word)
{
    return get(file, count_at(file, word), file->word);
}

static size_t blocks_at(const struct sas_file *file, size_t page)
{
    return page + 4 * file->word + 2;
}

/* A pointer is the subheader's place, its size, and a byte for its state. */
static size_t pointer_at(const struct sas_file *file, size_t page, size_t subheader)
{
    return blocks_at(file, page) + 6 + subheader * 3 * file->word;
}

/* Returns false past the last whole page. */
static bool read_page(const struct sas_file *file, size_t start, struct page *page)
{
    const size_t at = blocks_at(file, start);
    *page = (struct page){start, get(file, at - 2, 2), get(file, at, 2), get(file, at + 2, 2)};
    if ((page->type & PAGE_KIND) == PAGE_OF_ROWS || (page->type & PAGE_OF_INDEX) != 0 ||
        pointer_at(file, 0, page->subheaders) > file->page_size) {
        page->subheaders = 0;
    }
    return start + file->page_size <= file->content.size;
}

static size_t find_counts(const struct sas_file *file)
{
    const size_t size = (ROWS_ON_MIXED_PAGE + 1) * file->word;
    struct page page;
    for (size_t at = file->first_page; read_page(file, at, &page); at += file->page_size) {
        for (size_t i = 0; i < page.subheaders; i++) {
            const size_t place = get(file, pointer_at(file, at, i), file->word);
            if (place <= file->page_size - size &&
                memmem(file->content.data + at + place, file->word, "\xF7\xF7\xF7\xF7", 4) !=
                    NULL) {
                return at + place;
            }
        }
    }
    return 0;
}

/* A deleted row that compression would not have shortened is already marked as unused. So is the
 * free room that a page's last pointer stands for. */
static size_t drop_compressed(const struct sas_file *file, struct page page, uint8_t *mended)
{
    size_t dropped = 0;
    for (size_t i = 0; i < page.subheaders; i++) {
        const size_t size_at = pointer_at(file, page.start, i) + file->word;
        uint8_t *state = mended + size_at + file->word;
        if (*state == SUBHEADER_DELETED_ROW ||
            (*state == SUBHEADER_UNUSED && i + 1 < page.subheaders &&
             get(file, size_at, file->word) == get_count(file, ROW_SIZE))) {
            *state = SUBHEADER_UNUSED;
            dropped++;
        }
    }
    return dropped;
}

/* After the rows comes a gap, whose size the page's head gives, and then a bit for each row. */
static size_t drop_plain(const struct sas_file *file, struct page page, uint8_t *mended)
{
    const size_t size = get_count(file, ROW_SIZE);
    const size_t gap = get(file, page.start + 3 * file->word, file->word);
    const size_t rows = page.blocks - page.subheaders;
    const size_t first = (pointer_at(file, 0, page.subheaders) + 7) / 8 * 8;
    const size_t marks = first + rows * size + gap;
    if (page.blocks < page.subheaders || size > file->page_size || gap > file->page_size ||
        marks + (rows + 7) / 8 > file->page_size) {
        return 0;
    }
    uint8_t *bytes = mended + page.start;
    size_t kept = 0;
    for (size_t row = 0; row < rows; row++) {
        if ((bytes[marks + row / 8] & 0x80 >> row % 8) == 0) {
            memmove(bytes + first + kept++ * size, bytes + first + row * size, size);
        }
    }
    put(file, mended + blocks_at(file, page.start), 2, page.subheaders + kept);
    if ((page.type & PAGE_KIND) == PAGE_MIXED) {
        put(file, mended + count_at(file, ROWS_ON_MIXED_PAGE), file->word, kept);
    }
    return rows - kept;
}

bool sas_drop_deleted_rows(struct bytes content, struct buffer *mended, struct error *error)
{
    /* ReadStat refuses a file that is too damaged for the counts to be found. */
    if (content.size < SMALLEST_PAGE) {
        return true;
    }
    struct sas_file file = {.content = content,
                            .word = content.data[WORD_FLAG_AT] == FLAG_SET ? 8 : 4,
                            .is_big_endian = content.data[BYTE_ORDER_AT] == 0};
    const size_t sizes_at = HEADER_SIZE_AT + (content.data[PADDING_FLAG_AT] == FLAG_SET ? 4 : 0);
    file.first_page = get(&file, sizes_at, 4);
    file.page_size = get(&file, sizes_at + 4, 4);
    file.counts = file.page_size >= SMALLEST_PAGE ? find_counts(&file) : 0;
    if (file.counts == 0) {
        return true;
    }
    size_t dropped = 0;
    struct page page;
    for (size_t at = file.first_page; read_page(&file, at, &page); at += file.page_size) {
        if ((page.type & (PAGE_HAS_DELETED | PAGE_OF_INDEX)) == PAGE_HAS_DELETED) {
            if (mended->size == 0) {
                buffer_assign(mended, content);
            }
            dropped += (page.type & (PAGE_OF_ROWS | PAGE_MIXED)) != 0
                           ? drop_plain(&file, page, mended->data)
                           : drop_compressed(&file, page, mended->data);
        }
    }
    if (dropped != get_count(&file, DELETED_COUNT)) {
        return error_set(error, ERROR_INPUT,
                         "the SAS file has deleted rows that cannot be told from the others, or is "
                         "cut short; copy the data set with a DATA step, which leaves them out");
    }
    if (dropped > 0) {
        put(&file, mended->data + count_at(&file, ROW_COUNT), file.word,
            get_count(&file, ROW_COUNT) - dropped);
        put(&file, mended->data + count_at(&file, DELETED_COUNT), file.word, 0);
    }
    return true;
}

/* It stands in the second record after the member's header, which says how long it may be. */
static struct excerpt data_set_name(const char *header)
{
    const char *name = header + (size_t)2 * TRANSPORT_RECORD + strlen("SAS     ");
    size_t size = starts_with(header, "HEADER RECORD*******MEMBV8") ? 32 : 8;
    while (size > 0 && name[size - 1] == ' ') {
        size--;
    }
    return excerpt_of(name, size);
}

bool sas_check_one_data_set(struct bytes content, struct error *error)
{
    const char *first = NULL;
    for (size_t at = 0; at + (size_t)3 * TRANSPORT_RECORD <= content.size; at += TRANSPORT_RECORD) {
        const char *record = (const char *)content.data + at;
        if (!starts_with(record, "HEADER RECORD*******MEMB")) {
            continue;
        }
        if (first != NULL) {
            return error_set(error, ERROR_INPUT,
                             "the SAS transport file holds more than one data set, first '%s' and "
                             "then '%s'; export the one that you mean to a file of its own",
                             data_set_name(first).text, data_set_name(record).text);
        }
        first = record;
    }
    return true;
}
