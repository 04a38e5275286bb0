# Where jobs run: on a standing federation, or on this machine.

new_federation <- function(...) structure(list(...), class = "n3pc_federation")

n3pc_connect <- function(server, keys = NULL, ...) {
  if (!is.null(keys)) keys <- normalizePath(keys, mustWork = TRUE)
  fed <- new_federation(server = server, options = list(server = server, keys = keys, ...))
  n3pc_sites(fed)
  fed
}

n3pc_local <- function(sites, ...) {
  find_program()
  if (is.data.frame(sites)) sites <- list(sites)
  if (length(sites) > 0 && all(vapply(sites, is.character, NA))) {
    files <- normalizePath(unlist(sites), mustWork = TRUE)
    return(new_federation(files = files, options = list(...)))
  }
  if (length(sites) == 0 || !all(vapply(sites, is.data.frame, NA))) {
    stop("give the paths of the sites' files, or a list of data frames", call. = FALSE)
  }
  files <- write_sites(sites)
  # The pooled columns of text, each once for every value, have the levels that rbind() would give.
  text <- unique(unlist(lapply(sites, function(frame) names(Filter(is_text, frame)))))
  factors <- sapply(text, simplify = FALSE, function(name) {
    values <- lapply(Filter(function(frame) is_text(frame[[name]]), sites), function(frame) {
      data.frame(value = unique(frame[[name]]))
    })
    factor(do.call(rbind, values)$value, exclude = c(NA, ""))
  })
  reading <- c(reading_options, list(text_columns = if (length(text) > 0) text))
  new_federation(files = files, options = utils::modifyList(reading, list(...)),
                 columns = names(sites[[1]]), factors = factors)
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

n3pc_sites <- function(fed) {
  check_federation(fed)
  if (is.null(fed$server)) {
    return(sub("\\.[^.]*$", "", basename(fed$files)))
  }
  access <- fed$options[!names(fed$options) %in% c("sites", "clients", "secure")]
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
  out <- path.expand(out)
  options <- utils::modifyList(fed$options, c(Filter(Negate(is.null), options), out = out))
  ran <- run_program(c(command, fed$files, as_arguments(options), "--quiet"))
  read(out, ran)
}

n3pc_describe <- function(fed, variables = NULL, by = NULL, ..., out = NULL) {
  check_federation(fed)
  options <- list(variables = variables, by = by, ...)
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
