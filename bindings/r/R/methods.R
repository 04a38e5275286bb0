# What a fit answers, in the manner of glm().

# A method must take `...`, where an argument would otherwise be lost without a word.
refuse_others <- function(generic, ...) {
  if (...length() > 0) {
    given <- c(Filter(nzchar, names(substitute(list(...)))), "a further argument")[1]
    stop(generic, "() of an n3pc fit does not take ", given, call. = FALSE)
  }
}

check_level <- function(level) {
  if (!is.numeric(level) || length(level) != 1 || !isTRUE(level > 0 && level < 1)) {
    stop("the level must be one number between 0 and 1, such as 0.95", call. = FALSE)
  }
}

print.n3pc_fit <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  cat("\nCall:  ", deparse1(x$call, "\n", 60), "\n\nCoefficients:\n", sep = "")
  print(coef(x), digits = digits, ...)
  events <- if (!is.na(figure(x, "events"))) c("\tEvents: ", figure(x, "events"))
  cat("\nRows: ", figure(x, "rows"), events, "\tSites: ", paste(x$sites, collapse = ", "),
      "\nResidual Deviance: ", format(deviance(x), digits = digits),
      "\tAIC: ", format(figure(x, "aic"), digits = digits), "\n", sep = "")
  if (!x$converged) cat("Not converged:", x$run$status, "\n")
  if (length(x$run$removed_clients) > 0) cat("Not covered:", toString(x$run$removed_clients), "\n")
  writeLines(strwrap(unlist(x$model$cautions)))
  invisible(x)
}

lm_summary <- function(fit) {
  # summary.lm() counts an offset as explained, and the null deviance does not.
  if (!is.null(attr(terms(fit), "offset"))) {
    return(list(sigma = sigma(fit)))
  }
  unexplained <- deviance(fit) / figure(fit, "null_deviance")
  freedom <- c(numdf = figure(fit, "null_df") - df.residual(fit), dendf = df.residual(fit))
  ratio <- (1 / unexplained - 1) * freedom[[2]] / freedom[[1]]
  list(sigma = sigma(fit), r.squared = 1 - unexplained,
       adj.r.squared = 1 - unexplained * sum(freedom) / freedom[[2]],
       fstatistic = if (freedom[[1]] > 0) c(value = ratio, freedom))
}

glm_summary <- function(fit) {
  covariance <- if_known(vcov(fit, complete = FALSE))
  is_model_based <- !is.null(covariance) && fit$model$statistics$vcov == "model"
  list(df = c(rank_of(fit), df.residual(fit), length(coef(fit))), cov.scaled = covariance,
       cov.unscaled = if (is_model_based) covariance / figure(fit, "dispersion"))
}

coxph_summary <- function(fit) {
  test <- function(value) {
    c(test = value, df = rank_of(fit),
      pvalue = stats::pchisq(value, rank_of(fit), lower.tail = FALSE))
  }
  ratios <- if_known(exp(cbind(coef(fit), -coef(fit), confint(fit))))
  if (!is.null(ratios)) colnames(ratios) <- c("exp(coef)", "exp(-coef)", "lower .95", "upper .95")
  list(conf.int = ratios, logtest = test(2 * diff(log_likelihoods(fit))),
       waldtest = if_known(test(wald_statistic(fit))))
}

survreg_summary <- function(fit) {
  table <- fit$table
  colnames(table) <- c("Value", "Std. Error", "z", "p")
  list(table = table, chi = 2 * diff(log_likelihoods(fit)), n = nobs(fit))
}

summary.n3pc_fit <- function(object, ...) {
  refuse_others("summary", ...)
  table <- object$table[!is.na(coef(object)), , drop = FALSE]
  colnames(table) <- c("Estimate", "Std. Error", sprintf(c("%s value", "Pr(>|%s|)"),
                                                         object$model$statistics$test))
  parts <- unclass(with_parts(object))
  parts[c("table", "model", "run", "json", "coding")] <- NULL
  own <- c(
    list(coefficients = table, dispersion = figure(object, "dispersion"),
         aliased = is.na(coef(object)), df.residual = residual_freedom(object)),
    if (is_linear(object)) lm_summary(object),
    switch(kind_of(object), glm = , negbin = glm_summary(object), coxph = coxph_summary(object),
           survreg = survreg_summary(object))
  )
  structure(utils::modifyList(parts, own), class = "n3pc_summary")
}

print.n3pc_summary <- function(x, ...) {
  writeLines(c("", "Call:", deparse(x$call), "", x$printed))
  invisible(x)
}

coef.n3pc_fit <- function(object, complete = TRUE, ...) {
  refuse_others("coef", ...)
  values <- stats::setNames(object$table[, "value"], rownames(object$table))
  values[complete | !is.na(values)]
}

vcov.n3pc_fit <- function(object, complete = TRUE, ...) {
  refuse_others("vcov", ...)
  if (is.null(object$model$covariance)) {
    stop_unknown("a fit that is penalised, or did not converge, has no covariance")
  }
  values <- coef(object, complete)
  covariance <- matrix(NA_real_, length(values), length(values),
                       dimnames = list(names(values), names(values)))
  covariance[!is.na(values), !is.na(values)] <- object$model$covariance
  covariance
}

confint.n3pc_fit <- function(object, parm, level = 0.95, ...) {
  refuse_others("confint", ...)
  check_level(level)
  tails <- (1 + c(-1, 1) * level) / 2
  freedom <- if (object$model$statistics$test == "t") df.residual(object) else Inf
  bounds <- coef(object) + sqrt(diag(vcov(object))) %o% stats::qt(tails, freedom)
  colnames(bounds) <- paste(format(100 * tails, trim = TRUE, scientific = FALSE, digits = 3), "%")
  if (kind_of(object) %in% c("glm", "negbin", "polr") && !is_linear(object)) {
    message("These are Wald's intervals, where R would profile the likelihood.")
  }
  bounds[parm, , drop = FALSE]
}

# polr() and multinom() take a weight for a count of rows.
total_weight <- function(fit) {
  total <- figure(fit, if (is.null(fit$model$schema$weights)) "rows" else "total_weight")
  if (is.na(total)) stop_unknown("the sum of the weights is unknown: an older release took part")
  total
}

nobs.n3pc_fit <- function(object, use.fallback = FALSE, ...) { # nolint: object_name_linter.
  refuse_others("nobs", ...)
  count <- switch(kind_of(object), coxph = figure(object, "events"), polr = total_weight(object),
                  figure(object, "rows"))
  if (is.na(count)) stop_unknown("the count of events is unknown: an older release took part")
  count
}

deviance.n3pc_fit <- function(object, ...) {
  refuse_others("deviance", ...)
  figure(object, "deviance")
}

residual_freedom <- function(fit) {
  if (kind_of(fit) == "polr") if_known(df.residual(fit)) else figure(fit, "residual_df")
}

df.residual.n3pc_fit <- function(object, ...) {
  refuse_others("df.residual", ...)
  switch(kind_of(object), polr = nobs(object) - rank_of(object),
         coxph = stop_unknown("Cox's model has no residual degrees of freedom"),
         figure(object, "residual_df"))
}

count_for_bic <- function(fit) if (kind_of(fit) == "multinom") total_weight(fit) else nobs(fit)

# The default method gives NA where that count is unknown.
BIC.n3pc_fit <- function(object, ...) {
  count_for_bic(object)
  NextMethod()
}

logLik.n3pc_fit <- function(object, ...) {
  refuse_others("logLik", ...)
  is_quasi <- startsWith(loss_name(object), "quasi")
  freedom <- if (is_quasi) rank_of(object) else figure(object, "parameters")
  structure(figure(object, "log_likelihood"), df = freedom, nobs = if_known(count_for_bic(object)),
            class = "logLik")
}

extractAIC.n3pc_fit <- function(fit, scale = 0, k = 2, ...) {
  refuse_others("extractAIC", ...)
  if (scale != 0) refuse_others("extractAIC", scale = scale)
  # Unlike a dispersion, theta is not counted here.
  aic <- figure(fit, "aic") - if (kind_of(fit) == "negbin") 2 else 0
  c(rank_of(fit), aic + (k - 2) * rank_of(fit))
}

sigma.n3pc_fit <- function(object, ...) {
  refuse_others("sigma", ...)
  if (!kind_of(object) %in% c("glm", "negbin")) {
    stop("a ", loss_name(object), " fit has no residual standard deviation", call. = FALSE)
  }
  sqrt(deviance(object) / df.residual(object))
}

family.n3pc_fit <- function(object, ...) {
  refuse_others("family", ...)
  object$family
}

terms.n3pc_fit <- function(x, ...) {
  refuse_others("terms", ...)
  expand_dot(x$formula, x$model$schema$dot_columns)
}

formula.n3pc_fit <- function(x, ...) stats::formula(terms(x))

labels.n3pc_fit <- function(object, ...) labels(terms(object, ...))

variable.names.n3pc_fit <- function(object, full = FALSE, ...) names(coef(object, full, ...))
