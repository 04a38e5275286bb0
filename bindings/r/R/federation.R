# Where jobs run: on a standing federation, or on this machine.

new_federation <- function(options, ...) {
  options <- named_options(options, c("formula", "loss", "family"))
  if (!is.null(options[["out"]])) warning("the option 'out' has no effect here", call. = FALSE)
  options[["out"]] <- NULL
  structure(list(options = options, ...), class = "n3pc_federation")
}

n3pc_connect <- function(server, keys = NULL, ...) {
  if (!is.character(server) || length(server) != 1) {
    stop("'server' must be like \"hub.example.org:7310\"", call. = FALSE)
  }
  if (!is.null(keys)) keys <- normalizePath(keys, mustWork = TRUE)
  fed <- new_federation(list(server = server, keys = keys, ...), server = server)
  n3pc_sites(fed)
  fed
}

n3pc_local <- function(sites, ...) {
  find_program()
  if (is.data.frame(sites)) sites <- list(sites)
  if (length(sites) > 0 && all(vapply(sites, is.character, NA))) {
    return(new_federation(list(...), files = normalizePath(unlist(sites), mustWork = TRUE)))
  }
  if (length(sites) == 0 || !all(vapply(sites, is.data.frame, NA))) {
    stop("give the paths of the sites' files, or a list of data frames", call. = FALSE)
  }
  sites <- lapply(sites, map_columns, function(column, name) plain_column(column))
  columns <- pool_columns(sites)
  sites <- lapply(sites, map_columns, as_pooled, columns)
  new_federation(list(...), files = write_sites(sites), columns = columns,
                 dot_columns = names(sites[[1]]), classes = class_options(sites))
}

write_sites <- function(frames) {
  names <- if (is.null(names(frames))) paste0("site", seq_along(frames)) else names(frames)
  if (anyDuplicated(names) || !all(nzchar(names)) || any(grepl("/", names, fixed = TRUE))) {
    stop("each site needs a name of its own, without a slash", call. = FALSE)
  }
  folder <- tempfile("n3pc-sites-")
  dir.create(folder, mode = "0700")
  files <- file.path(folder, paste0(names, ".csv"))
  Map(write_frame, frames, files)
  files
}

check_federation <- function(fed) {
  if (!inherits(fed, "n3pc_federation")) {
    stop("'fed' must come from n3pc_connect() or n3pc_local()", call. = FALSE)
  }
}

fit_command <- function(fed) if (is.null(fed$server)) "train" else "fit"

# The federation's options, without those that are only for fits. A misspelt one stays, for the
# program to refuse, and so do those that choose a description's rows.
options_for <- function(fed, command) {
  options <- fed$options
  if (command == fit_command(fed) || all(names(options) %in% c("server", "keys"))) {
    return(options)
  }
  kept <- c(options_of(command), if (command == "describe") c("subset", "weights"))
  options[!names(options) %in% setdiff(options_of(fit_command(fed)), kept)]
}

n3pc_sites <- function(fed) {
  check_federation(fed)
  if (is.null(fed$server)) {
    return(sub("\\.[^.]*$", "", basename(fed$files)))
  }
  access <- options_for(fed, "sites")
  listing <- run_program(c("sites", as_arguments(access), "--json"))
  as.character(jsonlite::parse_json(listing$lines, simplifyVector = TRUE)$name)
}

print.n3pc_federation <- function(x, ...) {
  cat("n3pc federation ", if (is.null(x$server)) "on this machine" else paste("at", x$server),
      "\nSites: ", paste(n3pc_sites(x), collapse = ", "), "\n", sep = "")
  invisible(x)
}

# Runs a job, and returns what `read` makes of its folder and of the program's output.
run_job <- function(fed, command, options, out, read) {
  if (is.null(out)) {
    out <- tempfile("n3pc-out-")
    on.exit(unlink(out, recursive = TRUE))
  }
  if (!is.character(out) || length(out) != 1) stop("'out' must be a folder's path", call. = FALSE)
  out <- path.expand(out)
  options <- utils::modifyList(options_for(fed, command), c(options, out = out))
  if (!is.null(fed$classes)) options <- with_reading(options, fed$classes)
  ran <- run_program(c(command, fed$files, as_arguments(options), "--quiet"))
  read(out, ran)
}

n3pc_describe <- function(fed, variables = NULL, by = NULL, ..., out = NULL) {
  check_federation(fed)
  options <- named_options(list(variables = variables, by = by, ...))
  used_columns(fed, c(variables, unlist(strsplit(as.character(variables), " *, *")), by))
  run_job(fed, "describe", options, out, function(folder, ran) {
    if (ran$code != 0) stop(ran$problem, paste(ran$lines, collapse = "\n"), call. = FALSE)
    text <- c("variable", "level", "group", "type", "sites_disagree")
    table <- read_frame(read_text(file.path(folder, "table.csv")), text)
    if (is.null(variables)) {
      table <- data.frame(variable = table$variable, site = table$group, type = table$type,
                          sites_disagree = as.logical(table$sites_disagree))
    }
    table
  })
}
