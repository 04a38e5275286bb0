# Fitting a model, and reading its files.

as_source <- function(expression) {
  if (is.null(expression) || is.character(expression)) {
    return(expression)
  }
  deparse1(spell_constants(expression), backtick = TRUE,
           control = c("keepNA", "niceNames", "digits17"))
}

# A value that bquote() put in would be written without its class.
spell_constants <- function(expression) {
  if (is.call(expression)) {
    as.call(lapply(unclass(expression), spell_constants))
  } else if (inherits(expression, "difftime")) {
    call("as.difftime", as.numeric(expression), units = units(expression))
  } else if (is.factor(expression)) {
    as.character(expression)
  } else {
    expression
  }
}

loss_of <- function(family) {
  if (identical(family, "Gamma") || identical(family, "inverse.gaussian")) family <- get(family)
  if (is.function(family)) family <- family()
  if (is.character(family) && length(family) == 1) {
    return(family)
  }
  if (!inherits(family, "family")) {
    stop("'family' must be like binomial, Gamma(\"log\") or \"negbin\"", call. = FALSE)
  }
  paste0(chartr("G.", "g-", family$family), ":link=", family$link)
}

expand_dot <- function(formula, columns) {
  template <- data.frame(as.list(stats::setNames(nm = as.character(columns))), check.names = FALSE)
  has_dot <- "." %in% all.vars(formula)
  stats::terms(formula, data = if (has_dot) template, simplify = has_dot)
}

# Arguments of R's own functions are refused before they are evaluated, as they may name columns.
check_arguments <- function(call) {
  instead <- c(
    data = "the rows are those of 'fed'", offset = "write + offset(...) in the formula",
    contrasts = "choose a reference with relevel()", cluster = "give vcov = \"cluster:COLUMN\"",
    id = "give vcov = \"cluster:COLUMN\"", robust = "give vcov = \"HC0\"",
    na.action = "a row with a missing value is always left out",
    control = "give 'tol' or 'max_rounds'", dist = "give it as the 'family'",
    link = "give it with the family, as in \"ordinal:link=probit\""
  )
  for (name in intersect(names(call), names(instead))) {
    stop("n3pc does not take '", name, "': ", instead[[name]], call. = FALSE)
  }
}

# Adds to a job what the classes of the local data frames' columns mean for it.
with_classes <- function(job, fed, formula) {
  parts <- intersect(c("formula", "weights", "subset"), names(job))
  modelled <- all.vars(stats::formula(expand_dot(formula, fed$dot_columns)))
  columns <- used_columns(fed, c(modelled, job$weights, job$subset,
                                 sub("^cluster:", "", job$vcov)))
  check_time_zone(unlist(job[parts]), columns)
  expressions <- lapply(job[parts], str2lang)
  stated <- lapply(expressions, with_units, columns)
  is_changed <- !mapply(identical, stated, expressions)
  job[parts[is_changed]] <- lapply(stated[is_changed], as_source)
  levels <- level_options(columns, modelled, unlist(lapply(expressions, counted_in)), job)
  utils::modifyList(job, Filter(Negate(is.null), levels))
}

fit_model <- function(call, formula, loss, fed, weights, subset, options, out) {
  check_arguments(call)
  check_federation(fed)
  job <- named_options(list(formula = as_source(formula), loss = loss,
                            weights = as_source(weights), subset = as_source(subset)))
  job <- utils::modifyList(fed$options, c(job, named_options(options, "loss")))
  formula <- stats::as.formula(formula, parent.frame(2))
  if (length(formula) != 3) stop("the formula needs an outcome, left of ~", call. = FALSE)
  if (!is.null(fed$columns)) job <- with_classes(job, fed, formula)
  fit <- run_job(fed, fit_command(fed), job, out, function(folder, ran) {
    read_fit(folder, ran, fed$columns)
  })
  check_contrasts(fit$model, fed$columns)
  fit$call <- call
  fit$formula <- formula
  # What predict() needs to write new rows as the sites' were written.
  fit$coding <- list(columns = lapply(fed$columns, `[`, c("time", "unit", "has_fractions")),
                     text_columns = fed$classes$text_columns, missing = job$missing)
  with_parts(fit)
}

n3pc_glm <- function(formula, family = stats::gaussian, fed, weights = NULL, subset = NULL, ...,
                     out = NULL) {
  fit_model(match.call(), formula, loss_of(family), fed, substitute(weights), substitute(subset),
            list(...), out)
}

n3pc_coxph <- function(formula, fed, ties = c("efron", "breslow"), weights = NULL, subset = NULL,
                       ..., out = NULL) {
  loss <- if (match.arg(ties) == "efron") "cox" else "cox:ties=breslow"
  fit_model(match.call(), formula, loss, fed, substitute(weights), substitute(subset), list(...),
            out)
}

# One row for each column of the model, with NA for those that were set aside as collinear.
coefficient_table <- function(model, folder) {
  notes <- utils::read.csv(file.path(folder, "coefficients.csv"), colClasses = "character")$note
  is_fitted <- notes != "collinear"
  fields <- c("value", "std_error", "statistic", "p_value")
  table <- matrix(NA_real_, length(notes), length(fields), dimnames = list(notes, fields))
  for (field in intersect(fields, names(model$coefficients))) {
    table[is_fitted, field] <- model$coefficients[[field]]
  }
  rownames(table)[is_fitted] <- model$coefficients$name
  rownames(table)[!is_fitted] <- as.character(model$set_aside)
  table
}

read_fit <- function(folder, ran, columns) {
  ending <- file.path(folder, "summary.json")
  run <- if (file.exists(ending)) jsonlite::read_json(ending, simplifyVector = TRUE)
  if (!isTRUE(run$status %in% c("converged", "max_rounds", "separated"))) {
    stop(ran$problem, paste(ran$lines, collapse = "\n"), call. = FALSE)
  }
  if (run$status != "converged") {
    warning("the fit did not converge (", run$status, "): ", run$reason, call. = FALSE)
  } else if (!is.null(run$reason) && !any(grepl(run$reason, ran$warnings, fixed = TRUE))) {
    warning(run$reason, call. = FALSE)
  }
  json <- read_text(file.path(folder, "model.json"))
  model <- jsonlite::parse_json(without_units(json, columns), simplifyVector = TRUE)
  for (caution in model$cautions) warning(caution, call. = FALSE)
  printed <- grep("^  saved in  ", ran$lines, value = TRUE, invert = TRUE)
  structure(class = "n3pc_fit", list(
    table = coefficient_table(model, folder), converged = run$status == "converged",
    theta = model$nuisance$value, sites = run$clients, model = model, run = run, json = json,
    printed = without_units(printed, columns)
  ))
}
