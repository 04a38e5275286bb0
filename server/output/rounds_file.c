#include "server/output/rounds_file.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "common/util/file.h"
#include "common/util/number.h"
#include "common/util/path.h"

static const char HEADER[] = "round,objective,gradient_norm,bytes_up_per_client,"
                             "bytes_down_per_client,participants,seconds,exchanges,"
                             "hessians_per_client,took_part\n";

/* A crash may have cut the last line short, and a line without its end is dropped. */
static bool copy_earlier_rows(const char *path, uint32_t rounds_kept, struct buffer *out,
                              struct error *error)
{
    FILE *stream = fopen(path, "re");
    if (stream == NULL) {
        return errno == ENOENT || file_error(path, "read", errno, error);
    }
    char *line = NULL;
    size_t capacity = 0;
    while (getline(&line, &capacity, stream) > 0) {
        char *end = NULL;
        const uintmax_t round = strtoumax(line, &end, 10);
        if (end > line && *end == ',' && round < rounds_kept && strchr(end, '\n') != NULL) {
            buffer_append_text(out, line);
        }
    }
    const bool read = !ferror(stream) || file_error(path, "read", errno, error);
    free(line);
    fclose(stream);
    return read;
}

bool rounds_file_open(struct rounds_file *file, const char *folder, uint32_t rounds_kept,
                      struct error *error)
{
    rounds_file_close(file);
    file->path = path_join(folder, "rounds.csv");
    struct buffer start = {0};
    buffer_append_text(&start, HEADER);
    const bool started =
        (rounds_kept == 0 || copy_earlier_rows(file->path, rounds_kept, &start, error)) &&
        file_replace(file->path, buffer_bytes(&start), 0666,
                     rounds_kept > 0 ? FILE_DURABLE : FILE_ATOMIC, error);
    buffer_free(&start);
    if (!started) {
        return false;
    }
    file->stream = fopen(file->path, "ae");
    return file->stream != NULL || file_error(file->path, "write", errno, error);
}

bool rounds_file_append(struct rounds_file *file, const struct round_record *records, size_t count,
                        struct error *error)
{
    for (size_t i = 0; i < count; i++) {
        const struct round_record *record = &records[i];
        const struct totals *totals = &record->totals;
        fprintf(file->stream, "%u,%s,%s,%s,%s,%u,%.6f,%u,%s,%s\n", record->round,
                number_format_cell(record->objective).text,
                number_format_cell(record->gradient_norm).text,
                number_format_cell(totals->bytes_up).text,
                number_format_cell(totals->bytes_down).text, record->participants, totals->seconds,
                totals->exchanges, number_format_cell(totals->hessians).text, record->took_part);
    }
    return (fflush(file->stream) == 0 && !ferror(file->stream)) ||
           file_error(file->path, "write", errno, error);
}

bool rounds_file_sync(const struct rounds_file *file, struct error *error)
{
    const int cause = file_sync(fileno(file->stream));
    return cause == 0 || file_error(file->path, "write", cause, error);
}

void rounds_file_close(struct rounds_file *file)
{
    if (file->stream != NULL) {
        fclose(file->stream);
    }
    free(file->path);
    *file = (struct rounds_file){0};
}
