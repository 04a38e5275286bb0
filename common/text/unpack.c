#include "common/text/unpack.h"

#include <dlfcn.h>
#include <limits.h>
#include <string.h>

#include <archive.h>
#define ZLIB_CONST
#include <zlib.h>

#include "common/text/text.h"
#include "common/util/memory.h"
#include "common/util/number.h"

enum {
    EXPANSION_FACTOR = 100,
    EXPANSION_FLOOR = 256 << 20,
    CHUNK_SIZE = 1 << 18,
    DECIMAL_STREAM = 100000,
    BINARY_STREAM = 1 << 16,
    GZIP_HEADER = 10,
    GZIP_WINDOW = MAX_WBITS + 16,
};

size_t expansion_limit(size_t file_size)
{
    const size_t grown = smaller(file_size, SIZE_MAX / EXPANSION_FACTOR) * EXPANSION_FACTOR;
    return grown > EXPANSION_FLOOR ? grown : EXPANSION_FLOOR;
}

bool expansion_refuse(size_t limit, struct error *error)
{
    return error_set(error, ERROR_INPUT,
                     "the file expands past %zu MiB, its limit (%d times its size, or %d MiB if "
                     "that is more); save it as plain text",
                     limit >> 20, EXPANSION_FACTOR, EXPANSION_FLOOR >> 20);
}

static bool refuse_damage(const char *packing, const char *cause, struct error *error)
{
    return error_set(error, ERROR_INPUT, "the %s file is damaged or cut short (%s); copy it again",
                     packing, cause != NULL ? cause : "it ends too soon");
}

static bool is_padding(const uint8_t *at, const uint8_t *end)
{
    while (at < end && *at == 0) {
        at++;
    }
    return at == end;
}

/* bgzip names itself in each member's extra field, and ends a file with an empty member. */
static bool is_from_bgzip(struct bytes packed)
{
    static const uint8_t FIELD[] = {6, 0, 'B', 'C', 2, 0};
    return packed.size > GZIP_HEADER + sizeof FIELD &&
           memcmp(packed.data + GZIP_HEADER, FIELD, sizeof FIELD) == 0;
}

/* libarchive 3.6 skips gzip's checksum, so that a damaged file would pass for other numbers. */
static bool unpack_gzip(struct bytes packed, size_t limit, struct buffer *out, struct error *error)
{
    const uint8_t *end = packed.data + packed.size;
    z_stream stream = {.next_in = packed.data};
    int status = inflateInit2(&stream, GZIP_WINDOW);
    while (status == Z_OK && out->size <= limit) {
        stream.avail_in = (uInt)smaller((size_t)(end - stream.next_in), UINT_MAX);
        stream.next_out = buffer_room(out, CHUNK_SIZE);
        stream.avail_out = CHUNK_SIZE;
        status = inflate(&stream, Z_NO_FLUSH);
        out->size += CHUNK_SIZE - stream.avail_out;
        if (status == Z_STREAM_END && !is_padding(stream.next_in, end)) {
            status = inflateReset(&stream); /* another member follows */
        }
    }
    const bool has_end =
        status == Z_STREAM_END && (stream.total_out == 0 || !is_from_bgzip(packed));
    const bool sound = status == Z_OK || has_end || refuse_damage("gzip", stream.msg, error);
    inflateEnd(&stream);
    return sound;
}

struct libarchive {
    __typeof__(archive_read_new) *create;
    __typeof__(archive_read_support_filter_bzip2) *allow_bzip2;
    __typeof__(archive_read_support_filter_xz) *allow_xz;
    __typeof__(archive_read_support_filter_zstd) *allow_zstd;
    __typeof__(archive_read_support_format_raw) *allow_raw;
    __typeof__(archive_read_support_format_empty) *allow_empty;
    __typeof__(archive_read_open_memory) *open;
    __typeof__(archive_read_next_header) *next_entry;
    __typeof__(archive_read_data) *read;
    __typeof__(archive_filter_bytes) *consumed;
    __typeof__(archive_error_string) *explain;
    __typeof__(archive_read_free) *destroy;
};

/* ISO C has no cast from dlsym()'s result to a function. */
static bool find_function(void *handle, const char *name, void *function)
{
    void *address = dlsym(handle, name);
    memcpy(function, &address, sizeof address);
    return address != NULL;
}

/* Loaded on demand: with the libxml2, ICU and libstdc++ that it pulls in, linking to it would add
 * 6 ms of CPU time to every start, where ReadStat and zlib add too little to measure. */
static bool libarchive_load(struct libarchive *library, struct error *error)
{
    void *handle = dlopen("libarchive.so.13", RTLD_LAZY);
    if (handle != NULL && find_function(handle, "archive_read_new", &library->create) &&
        find_function(handle, "archive_read_support_filter_bzip2", &library->allow_bzip2) &&
        find_function(handle, "archive_read_support_filter_xz", &library->allow_xz) &&
        find_function(handle, "archive_read_support_filter_zstd", &library->allow_zstd) &&
        find_function(handle, "archive_read_support_format_raw", &library->allow_raw) &&
        find_function(handle, "archive_read_support_format_empty", &library->allow_empty) &&
        find_function(handle, "archive_read_open_memory", &library->open) &&
        find_function(handle, "archive_read_next_header", &library->next_entry) &&
        find_function(handle, "archive_read_data", &library->read) &&
        find_function(handle, "archive_filter_bytes", &library->consumed) &&
        find_function(handle, "archive_error_string", &library->explain) &&
        find_function(handle, "archive_read_free", &library->destroy)) {
        return true;
    }
    return error_set(error, ERROR_SYSTEM, "unpacking the file needs libarchive: %s", dlerror());
}

/* Anything but ARCHIVE_OK from a filter means that it would run an outside program. */
static bool read_archive(const struct libarchive *library, struct archive *archive,
                         struct bytes packed, size_t limit, struct buffer *out)
{
    if (library->allow_bzip2(archive) != ARCHIVE_OK || library->allow_xz(archive) != ARCHIVE_OK ||
        library->allow_zstd(archive) != ARCHIVE_OK || library->allow_raw(archive) != ARCHIVE_OK ||
        library->allow_empty(archive) != ARCHIVE_OK ||
        library->open(archive, packed.data, packed.size) != ARCHIVE_OK) {
        return false;
    }
    struct archive_entry *entry = NULL;
    const int status = library->next_entry(archive, &entry);
    if (status != ARCHIVE_OK) {
        return status == ARCHIVE_EOF;
    }
    la_ssize_t got = 1;
    while (got > 0 && out->size <= limit) {
        got = library->read(archive, buffer_room(out, CHUNK_SIZE), CHUNK_SIZE);
        out->size += got > 0 ? (size_t)got : 0;
    }
    /* After a bzip2 stream, libarchive ignores whatever is not the whole start of another. */
    const size_t consumed = smaller((size_t)library->consumed(archive, -1), packed.size);
    return got > 0 || (got == 0 && is_padding(packed.data + consumed, packed.data + packed.size));
}

static bool unpack_other(struct bytes packed, const char *packing, size_t limit, struct buffer *out,
                         struct error *error)
{
    struct libarchive library;
    if (!libarchive_load(&library, error)) {
        return false;
    }
    struct archive *archive = memory_require(library.create());
    const bool sound = read_archive(&library, archive, packed, limit, out) ||
                       refuse_damage(packing, library.explain(archive), error);
    library.destroy(archive);
    return sound;
}

/* Packers that work in parallel cut the content into streams of a round size, wherever its lines
 * end. A file that lost whole streams is sound in itself, and only this shows the loss. */
static bool ends_between_streams(struct bytes content)
{
    return content.size > 0 &&
           (content.size % DECIMAL_STREAM == 0 || content.size % BINARY_STREAM == 0) &&
           !is_line_end((char)content.data[content.size - 1]) &&
           signature_of(content).kind == FILE_TEXT;
}

bool unpack(struct bytes packed, struct signature signature, size_t limit, struct buffer *out,
            struct error *error)
{
    const bool sound = signature.kind == FILE_GZIP
                           ? unpack_gzip(packed, limit, out, error)
                           : unpack_other(packed, signature.name, limit, out, error);
    return sound && (out->size <= limit || expansion_refuse(limit, error)) &&
           (!ends_between_streams(buffer_bytes(out)) ||
            refuse_damage(signature.name, "its last stream ends within a line", error));
}
