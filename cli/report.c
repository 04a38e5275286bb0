/* n3pc report: draws runs and sweeps from their folders. */
#include <stdint.h>
#include <stdlib.h>

#include "cli/commands.h"
#include "common/util/file.h"
#include "common/util/memory.h"
#include "common/util/path.h"
#include "server/report/report.h"

/* Any other name may be data or a result that was given here by mistake. */
static bool names_a_page(const char *path)
{
    return path_has_extension(path, ".html") || path_has_extension(path, ".htm") ||
           path_has_extension(path, ".svg");
}

static bool run(struct invocation *invocation, struct error *error)
{
    const struct options *options = invocation->options;
    const char *path = NULL;
    if (!option_required(options, OPTION_OUT, &path, error)) {
        return false;
    }
    if (!names_a_page(path)) {
        error_record(error, ERROR_INPUT, "a report is an .html or an .svg file");
        return option_blame(options, OPTION_OUT, error);
    }
    char *folder = path_parent(path);
    const bool written = file_make_folder(folder, error) &&
                         report_write(options->operands, options->operand_count, path, error);
    free(folder);
    return written;
}

static const struct option_use USES[] = {
    {.id = OPTION_OUT,
     .value = "FILE",
     .help = "The page to write. A name that ends in .svg gets the main chart alone."},
};

const struct command REPORT_COMMAND = {
    .name = "n3pc report",
    .summary = "draw runs and sweeps as one self-contained page",
    .usage = "DIR... --out FILE.html",
    .description = "Each DIR is the --out folder of a run or a sweep. One run gives its full "
                   "report, and several are overlaid. A sweep gives the optimality gap against "
                   "bytes, and heat maps where it varies two options or more.",
    .examples = "n3pc report fit --out fit.html\n"
                "n3pc report fit-auto fit-newton fit-lbfgs --out compared.html\n"
                "n3pc report grid --out grid.svg",
    .uses = USES,
    .use_count = COUNT_OF(USES),
    .least_operands = 1,
    .most_operands = SIZE_MAX,
    .run = run,
};
