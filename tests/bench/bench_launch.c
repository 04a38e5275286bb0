/* Runs a command, and writes its wall seconds and peak resident bytes to a file.
 * A child's peak starts from its parent's, so the parent has to be as small as this. */
#include <spawn.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "common/util/clock.h"

int main(int argc, char **argv)
{
    if (argc < 3) {
        fputs("usage: bench_launch RESULT_FILE COMMAND...\n", stderr);
        return 2;
    }
    const double start = clock_seconds();
    pid_t child = 0;
    const int cause = posix_spawnp(&child, argv[2], NULL, NULL, argv + 2, environ);
    if (cause != 0) {
        fprintf(stderr, "%s: %s\n", argv[2], strerror(cause));
        return 1;
    }
    int status = 0;
    struct rusage usage;
    if (wait4(child, &status, 0, &usage) != child) {
        perror("wait4");
        return 1;
    }
    const double seconds = clock_seconds() - start;

    FILE *result = fopen(argv[1], "w");
    if (result == NULL) {
        perror(argv[1]);
        return 1;
    }
    fprintf(result, "%.6f %ld\n", seconds, usage.ru_maxrss * 1024);
    return fclose(result) == 0 && WIFEXITED(status) ? WEXITSTATUS(status) : 1;
}
