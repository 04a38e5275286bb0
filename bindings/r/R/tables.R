# Data frames to and from the CSV files of the program.

quote_text <- function(text) paste0("\"", gsub("\"", "\"\"", enc2utf8(text), fixed = TRUE), "\"")

format_instants <- function(column) {
  if (inherits(column, "Date")) {
    return(format_days(.Date(as.numeric(column))))
  }
  microseconds <- round(as.numeric(column) %% 1 * 1e6)
  whole <- .POSIXct(floor(as.numeric(column)) + microseconds %/% 1e6, "UTC")
  paste0(format_days(whole), format(whole, "T%H:%M:%S"), sprintf(".%06.0fZ", microseconds %% 1e6))
}

# %Y does not pad a year before 1000.
format_days <- function(times) {
  sprintf("%04d%s", as.POSIXlt(times)$year + 1900L, format(times, "-%m-%d"))
}

format_column <- function(column, name) {
  if (!is.atomic(column) || NCOL(column) != 1 || is.complex(column)) {
    stop("column '", name, "' has several parts; give each part a column", call. = FALSE)
  }
  if (inherits(column, "integer64")) loadNamespace("bit64")
  cells <- if (is_text(column)) {
    quote_text(as.character(column))
  } else if (is.logical(column) || inherits(column, "integer64")) {
    as.character(column)
  } else if (is_instant(column)) {
    format_instants(column)
  } else {
    format_numbers(as.numeric(column))
  }
  replace(cells, is.na(column), "")
}

# Adds the options that read what write_frame() wrote. `classes` are from class_options().
with_reading <- function(options, classes) {
  listed <- function(option) unlist(strsplit(as.character(unlist(option)), " *, *"))
  stated <- listed(options[names(classes)])
  for (name in names(classes)) {
    options[[name]] <- c(listed(options[[name]]), setdiff(classes[[name]], stated))
  }
  options <- Filter(length, options)
  utils::modifyList(list(missing = "none", encoding = "UTF-8", keep_totals = TRUE), options)
}

map_columns <- function(frame, change, ...) {
  structure(Map(change, frame, names(frame), MoreArgs = list(...)), class = "data.frame",
            row.names = seq_len(nrow(frame)))
}

write_frame <- function(frame, path) {
  rows <- do.call(paste, c(unname(Map(format_column, frame, names(frame))), sep = ","))
  header <- paste(quote_text(names(frame)), collapse = ",")
  writeLines(c(header, if (nrow(frame) > 0) rows), path, useBytes = TRUE)
}

# The program puts an apostrophe before text that a spreadsheet would run.
unescape <- function(text) sub("^'([-=+@\t\r])", "\\1", text)

read_frame <- function(lines, text_columns) {
  frame <- utils::read.csv(text = lines, colClasses = "character", na.strings = "",
                           check.names = FALSE, encoding = "UTF-8", blank.lines.skip = FALSE)
  frame[] <- Map(function(column, name) {
    if (name %in% text_columns) unescape(column) else as.numeric(column)
  }, frame, names(frame))
  frame
}
