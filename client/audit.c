#include "client/audit.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "common/schema/schema.h"
#include "common/util/file.h"
#include "common/util/json.h"
#include "common/util/memory.h"

enum {
    AUDIT_FORMAT = 1,
    TAIL_BYTES = 66, /* holds the longest count and outcome */
};

static const char UNFINISHED[] = "unfinished";

struct tail {
    char text[TAIL_BYTES + 1];
};

/* The rest is of the job in hand, if `file` is open. */
struct audit {
    const char *path;
    int file;
    char time[sizeof "2000-01-01T00:00:00Z"];
    json_t *entry; /* as audit_begin() was given it */
    json_t *line;  /* the same, or with a roster */
    off_t line_at;
    uint64_t bytes_sent;
    struct tail tail; /* as it stands in the file */
    off_t tail_at;    /* -1 if it cannot be changed there */
};

struct audit *audit_create(const char *path)
{
    return memory_copy(&(struct audit){.path = path, .file = -1}, 1, sizeof(struct audit));
}

void audit_destroy(struct audit *audit)
{
    if (audit != NULL) {
        struct error ignored;
        audit_end(audit, UNFINISHED, &ignored);
        free(audit);
    }
}

/* ---- The line ---- */

/* The options are the server's word, but this is what the site really computes on. Walking the
 * descriptor means that no text or flag added later can go unrecorded. */
static void put_question(json_t *json, const N3pc__Question *question)
{
    const struct loss_spec loss = question_loss(question);
    json_put(json, "loss", json_of_text(loss.family != NULL ? loss.family->name : NULL));
    for (unsigned i = 0; i < question->base.descriptor->n_fields; i++) {
        const ProtobufCFieldDescriptor *field = &question->base.descriptor->fields[i];
        const void *value = (const char *)question + field->offset;
        if (field->label == PROTOBUF_C_LABEL_REPEATED) {
            continue;
        }
        if (field->type == PROTOBUF_C_TYPE_STRING && **(const char *const *)value != '\0') {
            json_put(json, field->name, json_of_text(*(const char *const *)value));
        } else if (field->type == PROTOBUF_C_TYPE_BOOL && *(const protobuf_c_boolean *)value) {
            json_put(json, field->name, json_of_text("on"));
        }
    }
}

static void put_options(json_t *json, const N3pc__Assignment *assignment)
{
    for (size_t i = 0; i < assignment->n_options; i++) {
        json_t *name = json_of_text(assignment->options[i]->name);
        json_put(json, json_string_value(name), json_of_text(assignment->options[i]->value));
        json_decref(name);
    }
}

static void put_decision(json_t *json, uint64_t rows, const char *refusal)
{
    json_put(json, "decision", json_of_text(refusal == NULL ? "answered" : "refused"));
    json_put(json, "reason", json_of_text(refusal));
    json_put(json, "rows", json_of_count(rows));
}

static json_t *json_of_entry(const struct audit_entry *entry)
{
    const N3pc__Assignment *assignment = entry->assignment;
    json_t *json = json_object();
    json_put(json, "analyst", json_of_text(assignment != NULL ? assignment->analyst : NULL));
    json_put(json, "number", assignment != NULL ? json_of_count(assignment->job) : json_null());
    if (assignment != NULL) {
        put_options(json_put(json, "job", json_object()), assignment);
    } else {
        put_question(json_put(json, "job", json_object()), entry->question);
    }
    put_question(json_put(json, "question", json_object()), entry->question);
    put_decision(json, entry->rows, entry->refusal);
    return json;
}

static struct tail tail_of(uint64_t bytes_sent, const char *outcome)
{
    char fields[TAIL_BYTES - 1];
    snprintf(fields, sizeof fields, "\"bytes_sent\":%" PRIu64 ",\"outcome\":\"%.16s\"", bytes_sent,
             outcome);
    struct tail tail;
    snprintf(tail.text, sizeof tail.text, "%-*s}\n", TAIL_BYTES - 2, fields);
    return tail;
}

/* ---- The file ---- */

static int open_file(const struct audit *audit, struct error *error)
{
    /* A pipe that nobody reads must fail, and not hold the site up. */
    const int flags = O_CREAT | O_APPEND | O_CLOEXEC | O_NONBLOCK;
    struct stat status;
    const bool is_plain = stat(audit->path, &status) != 0 || S_ISREG(status.st_mode);
    int file = is_plain ? open(audit->path, flags | O_RDWR, 0640) : -1;
    file = file >= 0 ? file : open(audit->path, flags | O_WRONLY, 0640);
    if (file < 0) {
        file_error(audit->path, "write", errno, error);
    }
    return file;
}

bool audit_check(const struct audit *audit, struct error *error)
{
    const int file = audit != NULL ? open_file(audit, error) : -1;
    if (file >= 0) {
        close(file);
    }
    return audit == NULL || file >= 0;
}

/* Someone may have cut the file since, so only the tail that was written is written over. */
static bool can_change_tail(struct audit *audit)
{
    char found[TAIL_BYTES];
    if (pread(audit->file, found, TAIL_BYTES, audit->tail_at) != TAIL_BYTES ||
        memcmp(found, audit->tail.text, TAIL_BYTES) != 0) {
        audit->tail_at = -1;
    }
    return audit->tail_at >= 0;
}

/* Linux appends even a pwrite() to a file that is open for appending. */
static bool change_tail(struct audit *audit, struct tail tail, struct error *error)
{
    if (!can_change_tail(audit) || fcntl(audit->file, F_SETFL, 0) != 0) {
        return true;
    }
    const bool written = pwrite(audit->file, tail.text, TAIL_BYTES, audit->tail_at) == TAIL_BYTES ||
                         file_error(audit->path, "write", errno, error);
    fcntl(audit->file, F_SETFL, O_APPEND);
    audit->tail = written ? tail : audit->tail;
    return written;
}

/* Returns an errno. Half a line must not stay to spoil the next. */
static int append_whole(int file, struct bytes line, off_t *start)
{
    *start = lseek(file, 0, SEEK_END);
    int cause = file_write_all(file, line);
    if (cause == 0) {
        cause = file_sync(file);
    }
    if (cause != 0 && ftruncate(file, *start) != 0) {
        *start = -1;
    }
    return cause;
}

/* Writes a line over the job's own, if that is the file's last and no longer. The file is never
 * without one of the two, since data may have left under the first. */
static bool replace_last_line(struct audit *audit, struct bytes line)
{
    const off_t end = audit->tail_at + TAIL_BYTES;
    if (!can_change_tail(audit) || lseek(audit->file, 0, SEEK_END) != end ||
        (off_t)line.size < end - audit->line_at) {
        return false;
    }
    const ssize_t old_size = end - audit->line_at;
    uint8_t *old = memory_resize(NULL, (size_t)old_size, 1);
    bool replaced = false;
    if (pread(audit->file, old, (size_t)old_size, audit->line_at) == old_size &&
        fcntl(audit->file, F_SETFL, 0) == 0) {
        replaced =
            pwrite(audit->file, line.data, line.size, audit->line_at) == (ssize_t)line.size &&
            file_sync(audit->file) == 0;
        if (!replaced && (pwrite(audit->file, old, (size_t)old_size, audit->line_at) != old_size ||
                          ftruncate(audit->file, end) != 0)) {
            audit->tail_at = -1;
        }
        fcntl(audit->file, F_SETFL, O_APPEND);
    }
    free(old);
    return replaced;
}

/* With `replaces`, in place of the line before if that can be done. Clients may share a file. */
static bool append_line(struct audit *audit, struct tail tail, bool replaces, struct error *error)
{
    char *fields = memory_require(json_dumps(audit->line, JSON_COMPACT | JSON_EMBED));
    struct buffer line = {0};
    buffer_printf(&line, "{\"format\":%d,\"time\":\"%s\",%s,%s", AUDIT_FORMAT, audit->time, fields,
                  tail.text);
    flock(audit->file, LOCK_EX);
    const int cause = replaces && replace_last_line(audit, buffer_bytes(&line))
                          ? 0
                          : append_whole(audit->file, buffer_bytes(&line), &audit->line_at);
    flock(audit->file, LOCK_UN);
    if (audit->line_at == 0) {
        file_sync_name(audit->path);
    }
    audit->tail = tail;
    audit->tail_at = audit->line_at >= 0 ? audit->line_at + (off_t)line.size - TAIL_BYTES : -1;
    buffer_free(&line);
    free(fields);
    return cause == 0 || file_error(audit->path, "write", cause, error);
}

static bool settle_line(struct audit *audit, const char *outcome, struct error *error)
{
    const struct tail tail = tail_of(audit->bytes_sent, outcome);
    return change_tail(audit, tail, error) &&
           (strcmp(tail.text, audit->tail.text) == 0 || append_line(audit, tail, false, error));
}

/* ---- The jobs ---- */

static void close_job(struct audit *audit)
{
    if (audit->file >= 0) {
        close(audit->file);
    }
    json_decref(audit->entry);
    json_decref(audit->line);
    *audit = (struct audit){.path = audit->path, .file = -1};
}

static bool open_job(struct audit *audit, json_t *entry, struct error *error)
{
    struct tm now;
    strftime(audit->time, sizeof audit->time, "%Y-%m-%dT%H:%M:%SZ",
             gmtime_r(&(time_t){time(NULL)}, &now));
    audit->entry = json_incref(entry);
    audit->line = json_incref(entry);
    audit->file = open_file(audit, error);
    if (audit->file < 0 || !append_line(audit, tail_of(0, UNFINISHED), false, error)) {
        close_job(audit);
    }
    return audit->file >= 0;
}

bool audit_begin(struct audit *audit, const struct audit_entry *entry, struct error *error)
{
    if (audit == NULL) {
        return true;
    }
    json_t *json = json_of_entry(entry);
    const bool recorded = json_equal(json, audit->entry) ||
                          (audit_end(audit, UNFINISHED, error) && open_job(audit, json, error));
    json_decref(json);
    return recorded;
}

bool audit_add_roster(struct audit *audit, const N3pc__Roster *roster, uint64_t rows,
                      const char *refusal, struct error *error)
{
    if (audit == NULL) {
        return true;
    }
    json_t *line = memory_require(json_copy(audit->entry));
    put_decision(line, rows, refusal);
    json_t *names = json_put(line, "roster", json_array());
    for (size_t i = 0; i < roster->n_names; i++) {
        json_push(names, json_of_text(roster->names[i]));
    }
    const bool is_first = audit->line == audit->entry;
    bool recorded = json_equal(line, audit->line);
    if (!recorded && (is_first || settle_line(audit, UNFINISHED, error))) {
        json_decref(audit->line);
        audit->line = json_incref(line);
        audit->bytes_sent = is_first ? audit->bytes_sent : 0;
        recorded = append_line(audit, tail_of(audit->bytes_sent, UNFINISHED), is_first, error);
    }
    json_decref(line);
    if (!recorded) {
        close_job(audit);
    }
    return recorded;
}

bool audit_refuse(struct audit *audit, const char *refusal, struct error *error)
{
    if (audit == NULL || audit->file < 0 || !json_is_null(json_object_get(audit->line, "reason"))) {
        return true;
    }
    json_t *line = memory_require(json_copy(audit->line));
    put_decision(line, (uint64_t)json_integer_value(json_object_get(line, "rows")), refusal);
    json_decref(audit->line);
    audit->line = line;
    /* If the job comes again and is answered, that gets a line of its own. */
    json_decref(audit->entry);
    audit->entry = json_incref(line);
    return append_line(audit, tail_of(audit->bytes_sent, UNFINISHED), true, error);
}

bool audit_count(struct audit *audit, size_t bytes, struct error *error)
{
    if (audit == NULL) {
        return true;
    }
    const bool recorded = change_tail(audit, tail_of(audit->bytes_sent + bytes, UNFINISHED), error);
    audit->bytes_sent += recorded ? bytes : 0;
    return recorded;
}

bool audit_end(struct audit *audit, const char *outcome, struct error *error)
{
    if (audit == NULL || audit->file < 0) {
        return true;
    }
    bool recorded = settle_line(audit, outcome, error);
    const int cause = recorded ? file_sync(audit->file) : 0;
    recorded = recorded && (cause == 0 || file_error(audit->path, "write", cause, error));
    close_job(audit);
    return recorded;
}
