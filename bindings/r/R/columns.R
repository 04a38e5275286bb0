# What the classes of a data frame's columns mean, and how the program is told.

is_text <- function(column) is.character(column) || is.factor(column)

# "Date", "POSIXct" or "difftime", and otherwise "".
time_class <- function(column) c(intersect(class(column), c("Date", "POSIXct", "difftime")), "")[1]

# A column of a base class, whether or not the package that made it is loaded.
plain_column <- function(column) {
  if (inherits(column, "POSIXlt")) {
    as.POSIXct(column)
  } else if (inherits(column, "difftime")) {
    .difftime(as.vector(unclass(column)), attr(column, "units"))
  } else if (inherits(column, c("haven_labelled", "labelled")) && !is.factor(column) &&
               time_class(column) == "") {
    values <- as.vector(unclass(column))
    range <- attr(column, "na_range")
    is_missing <- values %in% attr(column, "na_values")
    if (!is.null(range)) is_missing <- is_missing | values >= range[1] & values <= range[2]
    structure(replace(values, is_missing, NA), labels = attr(column, "labels"))
  } else if (is.factor(column) && anyNA(levels(column))) {
    structure(column, levels = replace(levels(column), is.na(levels(column)), "NA"))
  } else {
    column
  }
}

# Such dates, as from `birth + 365.25 * age`, have no ISO form, and are written as days.
has_fractions <- function(column) {
  inherits(column, "Date") && any(unclass(column) %% 1 != 0 | is.infinite(column), na.rm = TRUE)
}

labels_disagree <- function(parts) {
  stated <- Filter(length, lapply(parts, attr, "labels"))
  pairs <- unique(data.frame(code = unlist(stated), label = unlist(lapply(stated, names))))
  most <- function(field) max(0, vapply(stated, function(one) sum(duplicated(field(one))), 0))
  sum(duplicated(pairs$code)) > most(identity) || sum(duplicated(pairs$label)) > most(names)
}

# Why the sites' parts of a column cannot be pooled, or NULL. Only a job that uses it is stopped.
conflict_in <- function(parts, name) {
  filled <- Filter(function(part) !all(is.na(part)), parts)
  classes <- unique(vapply(filled, time_class, ""))
  if (length(classes) > 1) {
    paste("is", paste(replace(classes, classes == "", "no time"), collapse = " at one site and "),
          "at another: give it one class")
  } else if (labels_disagree(filled)) {
    "has value labels that disagree between the sites: convert it with haven::as_factor()"
  } else if (length(unique(lapply(Filter(is.numeric, filled), attr, "units"))) > 1) {
    "has other units at one site than at another"
  } else if (!can_be_listed(name) && any(vapply(filled, needs_listing, NA))) {
    "needs a name without a comma, and without a space at either end"
  }
}

can_be_listed <- function(name) !grepl(",|^\\s|\\s$", name)

is_instant <- function(column) time_class(column) %in% c("Date", "POSIXct")

needs_listing <- function(column) is_text(column) || is_instant(column)

has_own_contrasts <- function(column) {
  bare <- structure(column, contrasts = NULL)
  !identical(column, bare) && !isTRUE(all.equal(stats::contrasts(column), stats::contrasts(bare)))
}

# What is known of a column from all its parts. Text has the levels that rbind() would give.
pool_column <- function(parts, name) {
  timed <- Filter(function(part) time_class(part) != "", parts)
  text <- Filter(is_text, parts)
  values <- do.call(rbind, lapply(text, function(part) data.frame(value = unique(part))))$value
  list(
    time = if (length(timed) > 0) time_class(timed[[1]]) else "",
    has_fractions = any(vapply(timed, has_fractions, NA)),
    unit = if (length(timed) > 0) attr(timed[[1]], "units"),
    factor = if (length(text) > 0) factor(values, exclude = c(NA, "")),
    codes = levels(values), conflict = conflict_in(parts, name),
    has_own_contrasts = any(vapply(text, has_own_contrasts, NA))
  )
}

pool_columns <- function(frames) {
  sapply(unique(unlist(lapply(frames, names))), simplify = FALSE, function(name) {
    pool_column(Filter(Negate(is.null), lapply(frames, `[[`, name)), name)
  })
}

# A site's column or a new one, on the scale of the pooled column.
as_pooled <- function(column, name, columns) {
  column <- plain_column(column)
  pooled <- columns[[name]]
  if (!is.null(pooled) && !time_class(column) %in% c("", pooled$time) && is.null(pooled$conflict)) {
    stop("column '", name, "' is ", time_class(column), ", but was not in the fit", call. = FALSE)
  }
  if (time_class(column) == "difftime" && !is.null(pooled$unit)) units(column) <- pooled$unit
  is_days <- inherits(column, "Date") && (has_fractions(column) || isTRUE(pooled$has_fractions))
  if (is_days) as.numeric(column) else column
}

# The options that name the columns of text and of dates. A site that lacks one would refuse them.
class_options <- function(frames) {
  shared <- Filter(can_be_listed, Reduce(intersect, lapply(frames, names)))
  having <- function(test) {
    found <- Filter(function(name) any(vapply(frames, function(f) test(f[[name]]), NA)), shared)
    if (length(found) > 0) found
  }
  text <- having(is_text)
  dates <- setdiff(having(is_instant), text)
  list(text_columns = text, date_columns = if (length(dates) > 0) dates)
}

# Which of `columns` these names mean. Failing an exact match, the program ignores letter case.
columns_in <- function(columns, names) {
  loosely <- function(name) chartr(" .", "__", tolower(name))
  columns %in% names | loosely(columns) %in% loosely(setdiff(names, columns))
}

# The columns that some expressions use, or a stop if one of them cannot be pooled.
used_columns <- function(fed, sources) {
  mentioned <- lapply(sources, function(source) {
    c(source, tryCatch(all.vars(str2lang(source)), error = function(condition) NULL))
  })
  used <- fed$columns[columns_in(names(fed$columns), unlist(mentioned))]
  for (name in names(used)) {
    conflict <- used[[name]]$conflict
    if (!is.null(conflict)) stop("column '", name, "' ", conflict, call. = FALSE)
  }
  used
}
