# Fitting a model, and reading its files.

as_source <- function(expression) {
  if (is.null(expression) || is.character(expression)) {
    return(expression)
  }
  deparse1(expression, backtick = TRUE, control = c("keepNA", "niceNames", "digits17"))
}

loss_of <- function(family) {
  if (identical(family, "Gamma") || identical(family, "inverse.gaussian")) family <- get(family)
  if (is.function(family)) family <- family()
  if (is.character(family)) {
    return(family)
  }
  if (!inherits(family, "family")) {
    stop("'family' must be like binomial, Gamma(\"log\") or \"negbin\"", call. = FALSE)
  }
  paste0(chartr("G.", "g-", family$family), ":link=", family$link)
}

# The factors of local data frames whose order matters to this job.
factors_in <- function(fed, formula, others) {
  if (length(fed$factors) == 0) {
    return(list())
  }
  template <- data.frame(as.list(stats::setNames(nm = fed$columns)), check.names = FALSE)
  terms <- stats::terms(stats::as.formula(formula), data = template, simplify = TRUE)
  compared <- unlist(lapply(others, function(source) all.vars(str2lang(source))))
  is_ordered <- vapply(fed$factors, is.ordered, NA)
  name <- names(fed$factors)
  fed$factors[name %in% all.vars(terms[[2]]) | name %in% all.vars(terms[[3]]) |
                (is_ordered & name %in% compared)]
}

fit_model <- function(call, formula, loss, fed, weights, subset, options, out) {
  check_federation(fed)
  job <- list(formula = as_source(formula), loss = loss, weights = as_source(weights),
              subset = as_source(subset))
  stated <- level_options(factors_in(fed, job$formula, c(job$weights, job$subset)))
  command <- if (is.null(fed$server)) "train" else "fit"
  fit <- run_job(fed, command, c(job, utils::modifyList(stated, options)), out, read_fit)
  fit$call <- call
  fit$formula <- stats::as.formula(formula)
  fit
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

read_fit <- function(folder, ran) {
  ending <- file.path(folder, "summary.json")
  run <- if (file.exists(ending)) jsonlite::read_json(ending, simplifyVector = TRUE)
  if (!isTRUE(run$status %in% c("converged", "max_rounds", "separated"))) {
    stop(ran$problem, paste(ran$lines, collapse = "\n"), call. = FALSE)
  }
  if (run$status != "converged") {
    warning("the fit did not converge (", run$status, "): ", run$reason, call. = FALSE)
  } else if (!is.null(run$reason)) {
    warning(run$reason, call. = FALSE)
  }
  json <- read_text(file.path(folder, "model.json"))
  model <- jsonlite::parse_json(json, simplifyVector = TRUE)
  structure(class = "n3pc_fit", list(
    table = coefficient_table(model, folder), converged = run$status == "converged",
    theta = model$nuisance$value, sites = run$clients, model = model, run = run, json = json,
    printed = grep("^  saved in  ", ran$lines, value = TRUE, invert = TRUE)
  ))
}
