/* The readers behind n3pc report, and all that draws from them. The input is three files with form
 * feeds between them, which are tried as a run's and as a sweep's. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/util/file.h"
#include "common/util/memory.h"
#include "common/util/path.h"
#include "server/report/report.h"
#include "tests/fuzz/fuzz.h"

enum {
    FILES = 3
};

static const char *const LAYOUTS[][FILES] = {
    {"summary.json", "rounds.csv", "model.json"},
    {"sweep.json", "sweep.csv", "curves.csv"},
};

static struct bytes take_part(struct bytes *rest)
{
    const uint8_t *feed = memchr(rest->data, '\f', rest->size);
    const struct bytes part = {rest->data, feed != NULL ? (size_t)(feed - rest->data) : rest->size};
    const size_t taken = part.size + (feed != NULL);
    *rest = (struct bytes){rest->data + taken, rest->size - taken};
    return part;
}

static void draw(const char *folder, const char *const *names, struct bytes input)
{
    struct error error;
    char *paths[FILES];
    for (size_t i = 0; i < FILES; i++) {
        paths[i] = path_join(folder, names[i]);
        if (!file_replace(paths[i], take_part(&input), 0600, FILE_ATOMIC, &error)) {
            abort();
        }
    }
    const char *const twice[] = {folder, folder};
    if (report_write(twice, 1, "/dev/null", &error)) {
        report_write(twice, 2, "/dev/null", &error);
    }
    for (size_t i = 0; i < FILES; i++) {
        unlink(paths[i]);
        free(paths[i]);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char folder[] = "/tmp/n3pc-fuzz-XXXXXX";
    if (mkdtemp(folder) == NULL) {
        abort();
    }
    for (size_t i = 0; i < COUNT_OF(LAYOUTS); i++) {
        draw(folder, LAYOUTS[i], (struct bytes){data, size});
    }
    rmdir(folder);
    return 0;
}
