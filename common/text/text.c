#include "common/text/text.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "common/text/encoding.h"
#include "common/text/mapping.h"
#include "common/text/stat_file.h"
#include "common/text/unpack.h"
#include "common/util/memory.h"

enum {
    MAP_FROM = 1 << 20,
    MAX_PACKINGS = 2, /* a download may pack a packed file again */
    ENDLESS_ZEROS = 64,
    READ_STEP = 1 << 16,
    SHED_STEP = 4 << 20,
    LONGEST_TICK = 10, /* of the clock that stamps files, in milliseconds */
};

static const char CHANGED[] = "the file changed while it was in use; try again once it is complete";

static bool map_file(struct text *text, int descriptor, size_t size)
{
    text->mapping = mapping_open(descriptor, size);
    if (text->mapping != NULL) {
        text->start = mapping_start(text->mapping);
        text->end = text->start + size;
    }
    return text->mapping != NULL;
}

static bool same_time(struct timespec a, struct timespec b)
{
    return a.tv_sec == b.tv_sec && a.tv_nsec == b.tv_nsec;
}

/* A writer may put the time of writing back, but not that of the last change of status, which
 * also moves with the file's links and permissions. */
static bool was_written(const struct stat *then, const struct stat *now)
{
    return now->st_size != then->st_size || !same_time(now->st_mtim, then->st_mtim) ||
           (!same_time(now->st_ctim, then->st_ctim) && now->st_nlink == then->st_nlink &&
            now->st_mode == then->st_mode && now->st_uid == then->st_uid &&
            now->st_gid == then->st_gid);
}

/* Whether what was read of the file so far may not be as it was at first. A file that is removed,
 * or replaced by another, lives on for those who read it. */
static bool has_changed(const struct text *text)
{
    const struct stat *then = &text->file;
    struct stat now;
    return (text->mapping != NULL && mapping_has_failed(text->mapping)) ||
           (S_ISREG(then->st_mode) && stat(text->path, &now) == 0 && now.st_dev == then->st_dev &&
            now.st_ino == then->st_ino && was_written(then, &now));
}

/* From here on the content is a copy, which the file cannot change. */
static void detach(struct text *text)
{
    text->is_torn |= has_changed(text);
    text->file = (struct stat){0};
    mapping_close(text->mapping);
    text->mapping = NULL;
}

static void adopt(struct text *text, struct buffer content)
{
    detach(text);
    buffer_free(&text->copy);
    text->copy = content;
    memset(buffer_room(&text->copy, TEXT_PADDING), 0, TEXT_PADDING);
    text->start = (const char *)text->copy.data;
    text->end = text->start + text->copy.size;
}

static bool read_all(struct text *text, int descriptor, size_t expected)
{
    struct buffer content = {0};
    ssize_t got = 0;
    do {
        const size_t room = content.size < expected ? expected - content.size : READ_STEP;
        got = read(descriptor, buffer_room(&content, room), room);
        content.size += got > 0 ? (size_t)got : 0;
        /* No data starts with this many NULs, and a device may never run out of them. */
        if (content.size >= ENDLESS_ZEROS &&
            memcmp(content.data, (const char[ENDLESS_ZEROS]){0}, ENDLESS_ZEROS) == 0) {
            break;
        }
    } while (got > 0 || (got < 0 && errno == EINTR));
    const int cause = errno;
    adopt(text, content);
    errno = cause;
    return got >= 0;
}

/* Two kinds of write would leave the file's times as they are: one in the same tick of the clock as
 * the last, and one that is under way, which seeking for data waits for. */
static void await_writes(int descriptor, const struct stat *status)
{
    struct timespec now;
    for (int waited = 0; waited < LONGEST_TICK && clock_gettime(CLOCK_REALTIME_COARSE, &now) == 0 &&
                         same_time(now, status->st_ctim);
         waited++) {
        nanosleep(&(struct timespec){.tv_nsec = 1000000}, NULL);
    }
    lseek(descriptor, 0, SEEK_DATA);
    lseek(descriptor, 0, SEEK_SET);
}

static bool fetch_data(struct text *text, int descriptor, const struct stat *status)
{
    const size_t size = (size_t)status->st_size;
    text->file = *status;
    await_writes(descriptor, status);
    return (size >= MAP_FROM && map_file(text, descriptor, size)) ||
           read_all(text, descriptor, size);
}

static bool fetch(struct text *text, bool is_data, struct error *error)
{
    struct stat status;
    const int descriptor = open(text->path, O_RDONLY | O_CLOEXEC);
    bool fetched = descriptor >= 0 && fstat(descriptor, &status) == 0;
    if (fetched) {
        const bool is_regular = S_ISREG(status.st_mode);
        fetched = is_data && is_regular
                      ? fetch_data(text, descriptor, &status)
                      : read_all(text, descriptor, is_regular ? (size_t)status.st_size : 0);
    }
    if (!fetched) {
        error_record(error, ERROR_INPUT, "cannot be read: %s", strerror(errno));
    }
    if (descriptor >= 0) {
        close(descriptor);
    }
    return fetched;
}

static bool is_utf8(const struct text *text)
{
    const char *kept = text->start;
    for (const char *at = text->start; at < text->end;) {
        const char *stop = text->end - at > SHED_STEP ? at + SHED_STEP : text->end;
        at = utf8_skip(at, stop);
        if (at < stop) {
            return false;
        }
        text_shed(text, &kept, at);
    }
    return true;
}

static struct bytes content_of(const struct text *text)
{
    return (struct bytes){(const uint8_t *)text->start, (size_t)(text->end - text->start)};
}

static bool decode(struct text *text, const char *stated, struct error *error)
{
    const struct encoding encoding = encoding_detect(content_of(text), stated);
    text->start += encoding.mark_size;
    const bool as_it_is = encoding.choice == ENCODING_STATED
                              ? is_utf8(text) && encoding_shows_utf8(text->start)
                              : encoding.choice == ENCODING_GUESSED && is_utf8(text);
    snprintf(text->origin.encoding, sizeof text->origin.encoding, "%s",
             as_it_is ? "UTF-8" : encoding.name);
    if (as_it_is) {
        return true;
    }
    struct buffer converted = {0};
    const bool valid = encoding_convert(&encoding, text->start, text->end, &converted, error);
    adopt(text, converted);
    return valid;
}

/* Leaves `signature` as that of the content. */
static bool unwrap(struct text *text, struct signature *signature, size_t limit,
                   struct error *error)
{
    *signature = signature_of(content_of(text));
    for (int layers = 0; signature->kind == FILE_GZIP || signature->kind == FILE_PACKED; layers++) {
        if (layers == MAX_PACKINGS) {
            return error_set(error, ERROR_INPUT,
                             "the file is packed over %d times; unpack it first", MAX_PACKINGS);
        }
        struct buffer unpacked = {0};
        const bool sound = unpack(content_of(text), *signature, limit, &unpacked, error);
        adopt(text, unpacked);
        if (!sound) {
            return false;
        }
        text->origin.packing = signature->name;
        *signature = signature_of(content_of(text));
    }
    return true;
}

static bool decode_data(struct text *text, const char *encoding, struct error *error)
{
    const size_t limit = expansion_limit(content_of(text).size);
    struct signature signature;
    if (!unwrap(text, &signature, limit, error)) {
        return false;
    }
    if (signature.kind == FILE_REFUSED) {
        return error_set(error, ERROR_INPUT, "this is %s, which n3pc does not read; %s",
                         signature.name, signature.remedy);
    }
    if (signature.kind == FILE_TEXT) {
        return decode(text, encoding, error);
    }
    struct stat_file file;
    const bool sound = stat_file_convert(content_of(text), signature, encoding, limit,
                                         &text->storage, &file, error);
    adopt(text, file.csv);
    text->origin.program = signature.name;
    text->notes = file.notes;
    text->note_count = file.note_count;
    return sound && decode(text, file.encoding, error);
}

static bool fail(struct text *text, struct error *error)
{
    error_add_context(error, "%s", text->path);
    text_free(text);
    return false;
}

bool text_load(const char *path, struct text *text, struct error *error)
{
    *text = (struct text){.path = memory_copy_text(path)};
    return (fetch(text, false, error) && decode(text, NULL, error)) || fail(text, error);
}

bool text_load_data(const char *path, const char *encoding, struct text *text, struct error *error)
{
    *text = (struct text){.path = memory_copy_text(path)};
    const bool loaded = fetch(text, true, error) && decode_data(text, encoding, error);
    return ((text_is_unchanged(text) || error_set(error, ERROR_INPUT, "%s", CHANGED)) && loaded) ||
           fail(text, error);
}

bool text_from_bytes(const char *path, struct bytes bytes, struct text *text, struct error *error)
{
    *text = (struct text){.path = memory_copy_text(path)};
    struct buffer content = {0};
    buffer_assign(&content, bytes);
    adopt(text, content);
    return decode(text, NULL, error) || fail(text, error);
}

void text_free(struct text *text)
{
    mapping_close(text->mapping);
    buffer_free(&text->copy);
    arena_free(&text->storage);
    free(text->path);
    *text = (struct text){0};
}

void text_summarise(const struct text *text, struct buffer *out)
{
    if (text->origin.packing != NULL) {
        buffer_printf(out, "%s, ", text->origin.packing);
    }
    if (text->origin.program != NULL) {
        buffer_printf(out, "%s file, ", text->origin.program);
    }
    buffer_printf(out, "encoding %s", text->origin.encoding);
}

void text_release(const struct text *text, const char *start, const char *end)
{
    if (text->mapping != NULL) {
        mapping_release(text->mapping, start, end);
    }
}

void text_shed(const struct text *text, const char **kept, const char *at)
{
    if (at - *kept >= SHED_STEP) {
        text_release(text, *kept, at);
        *kept = at;
    }
}

bool text_is_unchanged(const struct text *text)
{
    return !text->is_torn && !has_changed(text);
}

bool text_check_unchanged(const struct text *text, struct error *error)
{
    return text_is_unchanged(text) || error_set(error, ERROR_INPUT, "%s: %s", text->path, CHANGED);
}
