# Predictions for rows that the analyst holds.

# Calls `use` with the paths of the fits' model.json files.
with_models <- function(fits, use) {
  folder <- tempfile("n3pc-models-")
  on.exit(unlink(folder, recursive = TRUE))
  dir.create(folder, mode = "0700")
  paths <- file.path(folder, paste0("model", seq_along(fits), ".json"))
  Map(function(fit, path) writeLines(fit$json, path, useBytes = TRUE), fits, paths)
  use(paths)
}

# Whether the model takes a column that has no unit of its own as dates in text.
reads_dates <- function(schema, name) {
  own_levels <- unlist(schema$levels[grepl(name, names(schema$levels), fixed = TRUE)])
  length(schema$units) > 0 || name %in% names(schema$levels) ||
    any(grepl("^\\d{4}-", own_levels)) || grepl("[\"']\\d{4}-", schema$formula)
}

# A new column in the form that the sites had: dates, their text, or a count of days or of seconds.
as_modelled <- function(column, name, schema) {
  unit <- c(schema$units[[as_source(as.name(name))]], schema$units[[name]], "")[1]
  if (unit %in% c("dates", "date-times") && is.numeric(column)) {
    return(.POSIXct(column * if (unit == "dates") 86400 else 1))
  }
  if (nzchar(unit) || !is_instant(column)) {
    return(column)
  }
  if (!reads_dates(schema, name)) {
    return(as.numeric(column))
  }
  replace(format_instants(column), is.na(column), NA)
}

run_predict <- function(fit, rows, options) {
  rows <- as.data.frame(rows, check.names = FALSE)
  rows <- rows[columns_in(names(rows), all.vars(formula(fit)[[3]]))]
  coding <- .subset2(fit, "coding")
  rows <- map_columns(map_columns(rows, as_pooled, coding$columns), as_modelled, fit$model$schema)
  classes <- list(text_columns = intersect(names(rows), coding$text_columns),
                  date_columns = names(Filter(is_instant, rows)))
  # The row's number keeps a row of missing values from being blank.
  rows$.row <- seq_len(nrow(rows))
  with_models(list(fit), function(model) {
    file <- file.path(dirname(model), "newdata.csv")
    write_frame(rows, file)
    options <- with_reading(c(options, if (!is.null(coding$missing)) coding["missing"]), classes)
    read_frame(run_program(c("predict", model, file, as_arguments(options)))$lines, "label")
  })
}

# The scale that `type` means for this fit. The first of each kind is R's default.
scale_of <- function(fit, type) {
  scales <- c(link = "link", lp = "link", linear = "link", response = "response", risk = "response")
  classes <- c(class = "class", probs = "probs")
  scales <- switch(
    kind_of(fit), polr = , multinom = c(classes, scales),
    survreg = c(scales[c("response", "link", "lp", "linear")], quantile = "quantile",
                uquantile = "uquantile"),
    c(scales, if (!is.null(fit$model$schema$classes)) classes["class"])
  )
  found <- if (is.null(type)) 1 else if (length(type) == 1) pmatch(type, names(scales)) else NA
  if (is.na(found)) {
    stop("for a ", loss_name(fit), " fit, 'type' must be one of ", toString(names(scales)),
         call. = FALSE)
  }
  scales[[found]]
}

# A vector, or a matrix with a column for each class.
predicted_values <- function(table, pattern) {
  values <- as.matrix(table[grep(pattern, names(table))])
  dimnames(values) <- list(rownames(table), sub(pattern, "", colnames(values)))
  if (ncol(values) == 1) stats::setNames(values[, 1], rownames(table)) else values
}

log_time_quantiles <- function(fit, link, p) {
  if (!is.numeric(p) || !isTRUE(all(p >= 0 & p <= 1))) {
    stop("'p' must be probabilities", call. = FALSE)
  }
  standard <- switch(loss_name(fit), lognormal = stats::qnorm(p), loglogistic = stats::qlogis(p),
                     log(-log1p(-p)))
  spread <- survreg_parts(fit)$scale * standard
  if (length(p) == 1) link + spread else drop(outer(unname(link), spread, "+"))
}

check_reference <- function(fit, reference) {
  if (kind_of(fit) != "coxph") {
    if (!is.null(reference)) refuse_others("predict", reference = reference)
  } else if (is.null(reference)) {
    message("These are relative to a row of zeros, as with reference = \"zero\", where R would ",
            "take each stratum's mean row.")
  } else if (!identical(reference, "zero")) {
    stop("the mean rows stay at their sites: give reference = \"zero\"", call. = FALSE)
  }
}

check_uncertainty <- function(fit, scale, has_interval, has_std_errors) {
  if (has_interval && !scale %in% c("response", if (is_linear(fit)) "link")) {
    stop("intervals are of the response: give type = \"response\"", call. = FALSE)
  }
  if (has_std_errors && !scale %in% c("link", "response")) {
    stop("standard errors are of the linear predictor or of the response", call. = FALSE)
  }
}

on_scale <- function(fit, table, scale, p) {
  link <- predicted_values(table, "^linear_predictor_?")
  response <- predicted_values(table, "^(probability_?|fitted)")
  is_binary <- kind_of(fit) == "multinom" && ncol(response) == 2
  switch(
    scale, link = link, response = response,
    probs = drop(if (is_binary) response[, 2] else response),
    class = factor(table$label, fit$model$schema$classes),
    uquantile = log_time_quantiles(fit, link, p), quantile = exp(log_time_quantiles(fit, link, p))
  )
}

with_std_errors <- function(fit, values, table, scale) {
  link <- table$linear_predictor
  slope <- if (scale == "link") {
    1
  } else {
    switch(kind_of(fit), coxph = exp(link / 2), glm = abs(glm_family(fit)$mu.eta(link)), exp(link))
  }
  is_glm <- kind_of(fit) %in% c("glm", "negbin")
  c(list(fit = values, se.fit = stats::setNames(table$link_std_error * slope, rownames(table))),
    if (is_glm) list(residual.scale = sqrt(figure(fit, "dispersion"))))
}

predict.n3pc_fit <- function(object, newdata, type = NULL,
                             interval = c("none", "confidence", "prediction"), level = 0.95,
                             se.fit = FALSE, # nolint: object_name_linter.
                             p = c(0.1, 0.9), reference = NULL, ...) {
  if (missing(newdata) || is.null(newdata)) {
    stop("the fit's rows stay at their sites: give 'newdata'", call. = FALSE)
  }
  refuse_others("predict", ...)
  scale <- scale_of(object, type)
  interval <- match.arg(interval)
  check_level(level)
  check_reference(object, reference)
  if (!missing(p) && !grepl("quantile", scale)) stop("'p' is for quantiles", call. = FALSE)
  check_uncertainty(object, scale, interval != "none", se.fit)
  # The program gives standard errors along with an interval.
  kind <- if (interval != "none") interval else if (se.fit) "confidence"
  bounded <- if (!is.null(kind)) list(interval = kind, coverage = level)
  table <- run_predict(object, newdata, c(list(link = TRUE), bounded))
  rownames(table) <- rownames(newdata)
  values <- on_scale(object, table, scale, p)
  if (interval != "none") values <- cbind(fit = values, lwr = table$low, upr = table$high)
  if (se.fit) with_std_errors(object, values, table, scale) else values
}
