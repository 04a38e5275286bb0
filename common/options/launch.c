/* command_main(): from a process's arguments to its exit code. */
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "common/options/command.h"
#include "common/options/help.h"
#include "common/options/parse.h"
#include "common/util/escape.h"
#include "common/util/spelling.h"

static enum exit_code fail(const struct command *command, const struct logger *logger,
                           const struct error *error)
{
    const bool can_log = logger != NULL && logger->stream != NULL;
    if (can_log && (logger->json || (command->is_daemon && !isatty(STDERR_FILENO)))) {
        log_write(logger, LOG_ERROR, NULL, "%s", error->message);
    } else {
        struct buffer line = {0};
        escape_line(&line, error->message);
        fflush(stdout);
        fprintf(stderr, "%s: %s\n", command->name, buffer_text(&line));
        buffer_free(&line);
    }
    return error_exit_code(error);
}

static void print_help(const struct command *command, const struct help_style *style, FILE *stream)
{
    struct buffer text = {0};
    help_write(command, style, &text);
    fputs(buffer_text(&text), stream);
    buffer_free(&text);
}

/* Answers --help and --version, wherever they stand. */
static bool answer_question(const struct command *command, const char *const *arguments,
                            size_t count)
{
    for (size_t i = 0; i < count && strcmp(arguments[i], "--") != 0; i++) {
        if (strcmp(arguments[i], "--help") == 0 || strcmp(arguments[i], "-h") == 0) {
            print_help(command, &HELP_FOR_TERMINAL, stdout);
            return true;
        }
        if (strcmp(arguments[i], "--help=man") == 0) {
            print_help(command, &HELP_FOR_MAN, stdout);
            return true;
        }
        if (strcmp(arguments[i], "--version") == 0) {
            printf("%.*s %s\n", (int)strcspn(command->name, " "), command->name, N3PC_VERSION);
            return true;
        }
    }
    return false;
}

static enum exit_code run(const struct command *command, const char *const *arguments, size_t count)
{
    if (answer_question(command, arguments, count)) {
        return EXIT_DONE;
    }
    const char *const *environment = (const char *const *)environ;
    struct options options;
    struct logger logger = {0};
    struct error error = {0};
    struct invocation invocation = {&options, &logger, EXIT_DONE};

    bool done = options_parse(command, arguments, count, environment, &options, &error) &&
                options_logger(&options, &logger, &error);
    if (done) {
        options_warn_of_strays(environment, &logger);
        options_warn_of_repeats(&options, &logger);
        done = command->run(&invocation, &error);
    }
    options_free(&options);
    return done ? invocation.outcome : fail(command, &logger, &error);
}

static enum exit_code run_subcommand(const struct command *program, const char *const *arguments,
                                     size_t count)
{
    if (count == 0) {
        print_help(program, &HELP_FOR_TERMINAL, stderr);
        return EXIT_BAD_INPUT;
    }
    const bool asks_help = strcmp(arguments[0], "help") == 0;
    struct spelling spelling = {.typed = arguments[asks_help && count > 1 ? 1 : 0]};
    for (const struct command *const *at = program->subcommands; *at != NULL; at++) {
        if (strcmp(spelling.typed, command_word(*at)) == 0) {
            return asks_help ? run(*at, (const char *[]){"--help"}, 1)
                             : run(*at, arguments + 1, count - 1);
        }
        spelling_offer(&spelling, command_word(*at));
    }
    if (asks_help && count == 1) {
        print_help(program, &HELP_FOR_TERMINAL, stdout);
        return EXIT_DONE;
    }
    if (answer_question(program, arguments, 1)) {
        return EXIT_DONE;
    }
    struct error error;
    if (spelling.best != NULL) {
        error_record(&error, ERROR_INPUT, "unknown command '%s'; did you mean '%s'?",
                     spelling.typed, spelling.best);
    } else {
        error_record(&error, ERROR_INPUT, "unknown command '%s'; see '%s --help'", spelling.typed,
                     program->name);
    }
    return fail(program, NULL, &error);
}

/* Output that went missing is a failure, unless its reader chose to stop, as `head` does. */
static bool output_was_lost(void)
{
    if (fflush(stdout) == 0 && ferror(stdout) == 0) {
        return false;
    }
    struct pollfd output = {.fd = STDOUT_FILENO};
    return poll(&output, 1, 0) != 1;
}

/* A closed standard stream would lend its number to the next file or socket, which would then get
 * the log, and libuv aborts rather than close it. As read-only, it still fails every write. */
static void occupy_closed_streams(void)
{
    for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++) {
        if (fcntl(stream, F_GETFD) < 0) {
            open("/dev/null", O_RDONLY); /* NOLINT(android-cloexec-open): children inherit it */
        }
    }
}

int command_main(const struct command *program, int argc, char **argv)
{
    occupy_closed_streams();
    memory_return_large_blocks();
    /* A closed socket or a file size limit then fails the write, which can be explained. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);

    const char *const *arguments = (const char *const *)argv + 1;
    const size_t count = argc > 0 ? (size_t)argc - 1 : 0;
    const enum exit_code code = program->subcommands != NULL
                                    ? run_subcommand(program, arguments, count)
                                    : run(program, arguments, count);
    if (output_was_lost() && code == EXIT_DONE) {
        const struct error error = {ERROR_SYSTEM, "cannot write standard output"};
        return (int)fail(program, NULL, &error);
    }
    return (int)code;
}
