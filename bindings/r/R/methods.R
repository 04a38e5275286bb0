# What a fit answers, in the manner of glm().

print.n3pc_fit <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  cat("\nCall:  ", deparse1(x$call, "\n", 60), "\n\nCoefficients:\n", sep = "")
  print(coef(x), digits = digits)
  cat("\nRows: ", nobs(x), "\tSites: ", paste(x$sites, collapse = ", "),
      "\nResidual Deviance: ", format(deviance(x), digits = digits),
      "\tAIC: ", format(stats::AIC(x), digits = digits), "\n", sep = "")
  if (!x$converged) cat("Not converged:", x$run$status, "\n")
  invisible(x)
}

summary.n3pc_fit <- function(object, ...) {
  statistics <- object$model$statistics
  table <- object$table[!is.na(coef(object)), , drop = FALSE]
  colnames(table) <- c("Estimate", "Std. Error", sprintf(c("%s value", "Pr(>|%s|)"),
                                                         statistics$test))
  structure(class = "n3pc_summary", list(
    call = object$call, coefficients = table, dispersion = statistics$dispersion,
    deviance = statistics$deviance, df.residual = statistics$residual_df,
    null.deviance = statistics$null_deviance, df.null = statistics$null_df, aic = statistics$aic,
    printed = object$printed
  ))
}

print.n3pc_summary <- function(x, ...) {
  writeLines(c("", "Call:", deparse(x$call), "", x$printed))
  invisible(x)
}

coef.n3pc_fit <- function(object, ...) {
  stats::setNames(object$table[, "value"], rownames(object$table))
}

vcov.n3pc_fit <- function(object, ...) {
  if (is.null(object$model$covariance)) {
    stop("a fit that is penalised, or did not converge, has no covariance", call. = FALSE)
  }
  names <- rownames(object$table)
  covariance <- matrix(NA_real_, length(names), length(names), dimnames = list(names, names))
  is_fitted <- !is.na(coef(object))
  covariance[is_fitted, is_fitted] <- object$model$covariance
  covariance
}

confint.n3pc_fit <- function(object, parm, level = 0.95, ...) {
  tails <- (1 + c(-1, 1) * level) / 2
  freedom <- if (object$model$statistics$test == "t") df.residual(object) else Inf
  bounds <- coef(object) + sqrt(diag(vcov(object))) %o% stats::qt(tails, freedom)
  colnames(bounds) <- paste(format(100 * tails, trim = TRUE, scientific = FALSE, digits = 3), "%")
  bounds[parm, , drop = FALSE]
}

nobs.n3pc_fit <- function(object, ...) object$model$statistics$rows

deviance.n3pc_fit <- function(object, ...) object$model$statistics$deviance

df.residual.n3pc_fit <- function(object, ...) object$model$statistics$residual_df

logLik.n3pc_fit <- function(object, ...) {
  statistics <- object$model$statistics
  structure(c(statistics$log_likelihood, NA_real_)[1], df = statistics$parameters,
            nobs = nobs(object), class = "logLik")
}

# Calls `use` with the paths of the fits' model.json files.
with_models <- function(fits, use) {
  folder <- tempfile("n3pc-models-")
  on.exit(unlink(folder, recursive = TRUE))
  dir.create(folder, mode = "0700")
  paths <- file.path(folder, paste0("model", seq_along(fits), ".json"))
  Map(function(fit, path) writeLines(fit$json, path, useBytes = TRUE), fits, paths)
  use(paths)
}

run_predict <- function(fit, rows, options) {
  # The outcome plays no part, and the row's number keeps a row of missing values from being blank.
  outcome <- setdiff(all.vars(fit$formula[[2]]), all.vars(fit$formula[[3]]))
  rows <- as.data.frame(rows)
  rows <- cbind(.row = seq_len(nrow(rows)), rows[!names(rows) %in% outcome])
  with_models(list(fit), function(model) {
    file <- file.path(dirname(model), "newdata.csv")
    write_frame(rows, file)
    options <- c(options, reading_options)
    read_frame(run_program(c("predict", model, file, as_arguments(options)))$lines, "label")
  })
}

link_is_identity <- function(table) identical(table$linear_predictor, table$fitted)

predicted_values <- function(table, on_link_scale, with_interval) {
  pattern <- if (on_link_scale) "^linear_predictor_?" else "^(probability_?|fitted)"
  values <- as.matrix(table[grep(pattern, names(table))])
  dimnames(values) <- list(rownames(table), sub(pattern, "", colnames(values)))
  if (!with_interval) {
    return(if (ncol(values) == 1) stats::setNames(values[, 1], rownames(table)) else values)
  }
  if (on_link_scale && !link_is_identity(table)) {
    stop("intervals are of the response: give type = \"response\"", call. = FALSE)
  }
  bounds <- cbind(fit = values[, 1], lwr = table$low, upr = table$high)
  rownames(bounds) <- rownames(table)
  bounds
}

predict.n3pc_fit <- function(object, newdata, type = c("link", "response", "lp", "risk", "class"),
                             interval = c("none", "confidence", "prediction"), level = 0.95,
                             se.fit = FALSE, ...) { # nolint: object_name_linter.
  if (missing(newdata)) stop("the fit's rows stay at their sites: give 'newdata'", call. = FALSE)
  if (...length() > 0) {
    stop("predict() takes only 'type', 'interval', 'level' and 'se.fit'", call. = FALSE)
  }
  type <- match.arg(type)
  interval <- match.arg(interval)
  # The program gives standard errors along with an interval.
  kind <- if (interval != "none") interval else if (se.fit) "confidence"
  bounded <- if (!is.null(kind)) list(interval = kind, coverage = level)
  table <- run_predict(object, newdata, c(link = TRUE, bounded))
  rownames(table) <- rownames(newdata)
  on_link_scale <- type %in% c("link", "lp")
  fit <- if (type == "class") {
    factor(table$label, object$model$schema$classes)
  } else {
    predicted_values(table, on_link_scale, interval != "none")
  }
  if (!se.fit) {
    return(fit)
  }
  if (!on_link_scale && !link_is_identity(table)) {
    stop("standard errors are of the linear predictor: give type = \"link\"", call. = FALSE)
  }
  list(fit = fit, se.fit = stats::setNames(table$link_std_error, rownames(table)))
}

as_anova <- function(table, test, heading) {
  names(table)[ncol(table) - 1:0] <-
    if (test == "F") c("F", "Pr(>F)") else c("Chisq", "Pr(>Chisq)")
  structure(table, heading = heading, class = c("anova", "data.frame"))
}

anova.n3pc_fit <- function(object, ..., test = NULL) {
  fits <- list(object, ...)
  if (!all(vapply(fits, inherits, NA, "n3pc_fit"))) {
    stop("anova() compares fits of n3pc only", call. = FALSE)
  }
  if (length(fits) == 1) {
    rows <- object$model$terms
    if (length(rows) == 0) stop("this fit has no term that can be tested", call. = FALSE)
    table <- data.frame(Df = rows$df, rows$statistic, rows$p_value, row.names = rows$name)
    heading <- "Wald tests of whole terms, each given all the others\n"
  } else {
    ran <- with_models(fits, function(paths) run_program(c("compare", paths, "--json")))
    rows <- jsonlite::parse_json(ran$lines, simplifyVector = TRUE)
    table <- data.frame("Resid. Df" = rows$residual_df, "Resid. Dev" = rows$deviance, Df = rows$df,
                        Deviance = c(NA, -diff(rows$deviance)), rows$statistic, rows$p_value,
                        check.names = FALSE)
    heading <- c("Analysis of Deviance Table\n",
                 paste0("Model ", seq_along(fits), ": ", rows$formula, collapse = "\n"))
  }
  if (!is.null(test) && (test == "F") != (rows$test[1] == "F")) {
    warning("the test that suits this family is ", rows$test[1], ", and is given", call. = FALSE)
  }
  as_anova(table, rows$test[1], heading)
}

# The arguments' names are broom's.
tidy_fit <- function(x, conf.int = FALSE, conf.level = 0.95, # nolint: object_name_linter.
                     exponentiate = FALSE, ...) {
  scale <- if (exponentiate) exp else identity
  table <- data.frame(term = rownames(x$table), estimate = scale(coef(x)),
                      std.error = x$table[, "std_error"], statistic = x$table[, "statistic"],
                      p.value = x$table[, "p_value"], row.names = NULL)
  if (conf.int) table[c("conf.low", "conf.high")] <- scale(confint(x, level = conf.level))
  if (requireNamespace("tibble", quietly = TRUE)) tibble::as_tibble(table) else table
}
