# Running the n3pc program.

find_program <- function() {
  program <- Sys.which(path.expand(getOption("n3pc.program", "n3pc")))
  if (!nzchar(program)) {
    stop("the n3pc program was not found. Install n3pc's Debian package or build it, and then ",
         "put its folder on the PATH or set options(n3pc.program = \"/path/to/n3pc\").",
         call. = FALSE)
  }
  program
}

# The shortest of 15 and 17 digits that reads back as the same number.
format_numbers <- function(numbers) {
  text <- sprintf("%.15g", numbers)
  inexact <- is.finite(numbers) & suppressWarnings(as.numeric(text)) != numbers
  text[inexact] <- sprintf("%.17g", numbers[inexact])
  text
}

# Spells the names with underscores, and refuses what could not be passed on or would be overruled.
named_options <- function(options, reserved = NULL) {
  options <- Filter(Negate(is.null), options)
  if (sum(nzchar(names(options))) < length(options)) {
    stop("each further option needs a name, as in lambda = 0.1", call. = FALSE)
  }
  names(options) <- chartr("-.", "__", names(options))
  for (name in names(options)) {
    problem <- if (name %in% reserved) {
      "cannot be given here"
    } else if (sum(names(options) == name) > 1) {
      "is given twice"
    } else if (!is.atomic(options[[name]]) || length(options[[name]]) == 0) {
      "must be text, numbers, TRUE or FALSE"
    }
    if (!is.null(problem)) stop("the option '", name, "' ", problem, call. = FALSE)
  }
  options
}

# list(max_rounds = 5, sites = c("a", "b")) gives --max-rounds=5 --sites=a,b.
as_arguments <- function(options) {
  values <- vapply(Filter(Negate(is.null), options), function(value) {
    if (is.logical(value)) value <- ifelse(value, "on", "off")
    paste(if (is.numeric(value)) format_numbers(value) else value, collapse = ",")
  }, "")
  enc2utf8(sprintf("--%s=%s", chartr("_", "-", names(values)), values))
}

# The options that a command takes, as its help lists them.
options_of <- function(command) {
  lines <- grep("^  --", run_program(c(command, "--help"))$lines, value = TRUE)
  chartr("-", "_", sub("^  --([a-z0-9-]+).*", "\\1", lines))
}

read_text <- function(path) readLines(path, encoding = "UTF-8", warn = FALSE)

# Returns the exit code, which is 0 or 3, and the lines printed. Any other code is an error.
run_program <- function(arguments) {
  streams <- c(out = tempfile(), log = tempfile())
  on.exit(unlink(streams))
  process <- processx::process$new(
    find_program(), c(arguments, "--log-level=warning", "--log-format=text"),
    stdout = streams[["out"]], stderr = streams[["log"]]
  )
  # The program is in a session of its own, so Ctrl-C must be passed on for it to cancel its job.
  on.exit(if (process$is_alive()) {
    process$interrupt()
    process$wait(10000)
    process$kill()
  }, add = TRUE, after = FALSE)
  process$wait()

  code <- process$get_exit_status()
  log <- read_text(streams[["log"]])
  logged_warning <- "^[0-9T:.Z-]+ warning +"
  is_warning <- grepl(logged_warning, log)
  logged <- sub(logged_warning, "", log[is_warning])
  for (text in logged) warning(text, call. = FALSE)
  problem <- paste(log[!is_warning], collapse = "\n")
  if (!code %in% c(0, 3)) {
    stop(if (nzchar(problem)) problem else paste("n3pc ended with status", code), call. = FALSE)
  }
  list(code = code, lines = read_text(streams[["out"]]), problem = problem, warnings = logged)
}
