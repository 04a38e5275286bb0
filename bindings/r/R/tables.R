# Data frames to and from the CSV files of the program.

quote_text <- function(text) paste0("\"", gsub("\"", "\"\"", enc2utf8(text), fixed = TRUE), "\"")

is_text <- function(column) is.character(column) || is.factor(column)

format_column <- function(column, name) {
  if (!is.atomic(column) || NCOL(column) != 1) {
    stop("column '", name, "' is a list or a matrix; give each part a column", call. = FALSE)
  }
  cells <- if (is_text(column)) {
    quote_text(as.character(column))
  } else if (is.logical(column)) {
    as.character(column)
  } else {
    format_numbers(as.numeric(column))
  }
  replace(cells, is.na(column), "")
}

# How write_frame() writes.
reading_options <- list(missing = "none", encoding = "UTF-8")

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

# A file keeps no order of levels, so these options state it where it is not the program's own.
level_options <- function(factors) {
  if (length(factors) == 0) {
    return(list())
  }
  is_ordered <- vapply(factors, is.ordered, NA)
  lists <- vapply(factors, function(column) paste(quote_text(levels(column)), collapse = ","), "")
  is_stated <- is_ordered | vapply(factors, function(column) {
    !identical(levels(column), sort(levels(column), method = "radix"))
  }, NA)
  names <- quote_text(names(factors))
  list(
    levels = if (any(is_stated)) paste0(names[is_stated], "=", lists[is_stated], collapse = ";"),
    ordered = if (any(is_ordered)) names[is_ordered]
  )
}
