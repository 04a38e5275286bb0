# The units and the zones of times in a job's expressions.

as_difftime <- function(name, unit) call("as.difftime", as.name(name), units = unit)

difftime_units <- function(columns) Filter(Negate(is.null), lapply(columns, `[[`, "unit"))

has_time_class <- function(columns, classes) any(vapply(columns, `[[`, "", "time") %in% classes)

units_matter <- function(expression, columns) {
  length(unique(difftime_units(columns))) > 1 || has_time_class(columns, c("Date", "POSIXct")) ||
    grepl("units = |difftime\\(|as\\.Date\\(|as\\.POSIXct\\(", deparse1(expression))
}

# A difftime column is written as numbers. Where its unit matters, as in `entry + stay`, the
# expression states it.
with_units <- function(expression, columns, is_term = FALSE) {
  if (!is.call(expression)) {
    return(expression)
  }
  operator <- deparse1(expression[[1]])
  if (operator %in% c("~", if (is_term) c("+", "-", "*", "/", ":", "^", "(", "%in%"))) {
    for (i in seq_along(expression)[-1]) {
      expression[[i]] <- with_units(expression[[i]], columns, operator != "~" || i == 3)
    }
    return(expression)
  }
  used <- columns[names(columns) %in% all.vars(expression)]
  units <- if (units_matter(expression, used)) difftime_units(used)
  do.call(substitute, list(expression, Map(as_difftime, names(units), units)))
}

# Gives terms the names that they had before with_units().
without_units <- function(text, columns) {
  units <- difftime_units(columns)
  for (name in names(units)) {
    stated <- as_source(as_difftime(name, units[[name]]))
    for (spelling in c(stated, gsub("\"", "\\\"", stated, fixed = TRUE))) {
      text <- gsub(spelling, as_source(as.name(name)), text, fixed = TRUE)
    }
  }
  text
}

# R reads a date-time that has no zone in the session's, and the program in UTC.
check_time_zone <- function(sources, columns) {
  sources <- gsub("as\\.Date\\([^()]*\\)|as\\.POSIXct\\([^()]*tz *=[^()]*\\)", "", sources)
  literals <- gregexpr("(?<=[\"'])\\d{4}-\\d\\d-\\d\\d", sources, perl = TRUE)
  days <- unlist(regmatches(sources, literals))
  midnight <- function(zone) as.numeric(as.POSIXct(days, zone, format = "%F"))
  if (has_time_class(columns, "POSIXct") && any(midnight("") != midnight("UTC"), na.rm = TRUE)) {
    stop("the sites read a time in UTC, and R in your time zone: write as.POSIXct(\"", days[1],
         " ...\", tz = \"UTC\")", call. = FALSE)
  }
}
