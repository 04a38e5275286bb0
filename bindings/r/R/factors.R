# The order, the codes and the contrasts of factors' levels.

# The names x in as.numeric(x) and its like.
counted_in <- function(expression) {
  if (!is.call(expression)) {
    return(NULL)
  }
  counts <- deparse1(expression[[1]]) %in% c("as.numeric", "as.double", "as.integer", "unclass")
  c(if (counts && length(expression) > 1 && is.name(expression[[2]])) as.character(expression[[2]]),
    unlist(lapply(as.list(expression)[-1], counted_in)))
}

# A file keeps no order of levels, so these options state it where it is not the program's own.
# `modelled` are the names in the formula, and `given` the analyst's options, which come first.
level_options <- function(columns, modelled, counted, given) {
  columns <- Filter(function(column) !is.null(column$factor), columns)
  stated <- ordered <- NULL
  for (name in names(columns)) {
    column <- columns[[name]]
    order <- unique(trimws(levels(column$factor))) # The program drops the spaces around a cell.
    if (is.ordered(column$factor)) ordered <- c(ordered, quote_text(name))
    order <- order[nzchar(order)]
    is_stated <- if (name %in% counted) {
      check_codes(name, column$codes, levels(column$factor))
    } else {
      is.ordered(column$factor) ||
        columns_in(name, modelled) && !identical(order, sort(order, method = "radix"))
    }
    if (is_stated && !name %in% listed_names(given$levels, ";")) {
      stated <- c(stated, paste0(quote_text(name), "=", paste(quote_text(order), collapse = ",")))
    }
  }
  ordered <- setdiff(ordered, quote_text(listed_names(given$ordered, ",")))
  list(levels = if (length(stated) > 0) paste(c(given$levels, stated), collapse = ";"),
       ordered = if (length(ordered) > 0) c(given$ordered, ordered))
}

# The columns that the text of --levels or of --ordered names.
listed_names <- function(option, separator) {
  entries <- unlist(strsplit(as.character(option), separator, fixed = TRUE))
  trimws(sub("=.*", "", entries), whitespace = "[ \"`]")
}

# Whether as.numeric() gives positions, as for a factor. The program counts only levels with rows.
check_codes <- function(name, codes, used) {
  if (!is.null(codes) && !identical(codes[seq_along(used)], used)) {
    stop("the codes of '", name, "' count a level that no row has: use droplevels()", call. = FALSE)
  }
  !is.null(codes)
}

check_contrasts <- function(model, columns) {
  factors <- names(model$schema$levels)
  own <- intersect(gsub("`", "", factors), names(Filter(function(x) x$has_own_contrasts, columns)))
  is_polynomial <- function(name) {
    any(grepl(paste0(name, ".L"), c(model$coefficients$name, model$set_aside), fixed = TRUE))
  }
  coded <- list(model$reference_levels$factor, Filter(is_polynomial, factors))
  chosen <- getOption("contrasts")
  differs <- lengths(coded) > 0 & chosen != c("contr.treatment", "contr.poly")
  problems <- c(
    sprintf("'%s' has contrasts of its own", own),
    sprintf("options(contrasts = ) asks for %s for '%s'", chosen[differs],
            vapply(coded[differs], `[`, "", 1))
  )
  if (length(problems) > 0) {
    stop(problems[1], ", and n3pc has only contr.treatment, and contr.poly for ordered factors. ",
         "Restore those, and choose a reference with relevel().", call. = FALSE)
  }
}
