# Tests of terms, and of one fit against another.

# `rows` are the degrees of freedom and the deviances, before the statistic and its p-value.
as_anova <- function(rows, statistic, p_value, test, heading) {
  rows[if (test == "F") c("F", "Pr(>F)") else c("Chisq", "Pr(>Chisq)")] <- list(statistic, p_value)
  structure(rows, heading = heading, class = c("n3pc_anova", "anova", "data.frame"))
}

# Each of R's classes has its own names for these columns, and a data frame gives NULL for the rest.
anova_columns <- function(names) {
  ours <- c("Pr(>Chi)" = "Pr(>Chisq)", "Pr(Chi)" = "Pr(>Chisq)", "P(>|Chi|)" = "Pr(>Chisq)",
            "Pr(>|Chi|)" = "Pr(>Chisq)", "LR stat." = "Chisq", "F value" = "F",
            "Res.Df" = "Resid. Df", "Resid. df" = "Resid. Df", RSS = "Resid. Dev",
            "-2*LL" = "Resid. Dev", "Sum of Sq" = "Deviance")
  if (is.character(names)) unname(ifelse(names %in% names(ours), ours[names], names)) else names
}

`$.n3pc_anova` <- function(x, name) part_by_prefix(x, anova_columns(name))

`[[.n3pc_anova` <- function(x, i, ...) {
  if (...length() == 0) part_of(x, anova_columns(i)) else NextMethod()
}

`[.n3pc_anova` <- function(x, i, j, ...) {
  if (!missing(j)) j <- anova_columns(j) else if (nargs() == 2 && !missing(i)) i <- anova_columns(i)
  NextMethod()
}

wald_anova <- function(fit, test) {
  rows <- fit$model$terms
  if (length(rows) == 0) stop("this fit has no term that can be tested", call. = FALSE)
  if (!is.null(test) && (test == "F") != (rows$test[1] == "F")) {
    warning("the test that suits this family is ", rows$test[1], ", and is given", call. = FALSE)
  }
  if (nrow(rows) > 1 || !is_linear(fit)) {
    message("These are Wald's tests, where R would add the terms in turn: for that, give ",
            "anova() the nested fits.")
  }
  as_anova(data.frame(Df = rows$df, row.names = rows$name), rows$statistic, rows$p_value,
           rows$test[1], "Wald tests of whole terms, each given all the others\n")
}

nested_anova <- function(fits, test) {
  # The program refuses fits that are not nested, or not of the same rows.
  with_models(fits, function(paths) run_program(c("compare", paths, "--json")))
  size <- vapply(fits, rank_of, 0)
  largest <- fits[[which.max(size)]]
  if (kind_of(largest) %in% c("negbin", "polr", "multinom")) fits <- fits[order(size)]
  has_dispersion <- largest$model$statistics$test == "t"
  if (identical(test, "F") && !has_dispersion) {
    warning("the test that suits this family is chisq, and is given", call. = FALSE)
  }
  test <- if (has_dispersion && (is.null(test) || test == "F")) "F" else "Chisq"

  deviances <- vapply(fits, deviance, 0)
  freedom <- vapply(fits, function(fit) c(residual_freedom(fit), NA)[1], 0)
  rows <- data.frame("Resid. Df" = freedom, "Resid. Dev" = deviances,
                     Df = c(NA, diff(vapply(fits, rank_of, 0))),
                     Deviance = c(NA, -diff(deviances)), check.names = FALSE)
  # Each negbin fit has its deviance at its own theta.
  gain <- if (kind_of(largest) == "negbin") 2 * diff(vapply(fits, logLik, 0)) else -diff(deviances)
  statistic <- c(NA, gain) * sign(rows$Df) / figure(largest, "dispersion")
  statistic[rows$Df %in% 0] <- NA
  if (test == "F") statistic <- statistic / abs(rows$Df)
  p_value <- if (test == "F") {
    stats::pf(statistic, abs(rows$Df), df.residual(largest), lower.tail = FALSE)
  } else {
    stats::pchisq(statistic, abs(rows$Df), lower.tail = FALSE)
  }
  formulas <- vapply(fits, function(fit) fit$model$schema$formula, "")
  models <- paste0("Model ", seq_along(fits), ": ", formulas, collapse = "\n")
  as_anova(rows, statistic, p_value, test, c("Analysis of Deviance Table\n", models))
}

anova.n3pc_fit <- function(object, ..., test = NULL) {
  is_fit <- vapply(list(...), inherits, NA, "n3pc_fit")
  if (!all(is_fit)) stop("anova() takes only fits of n3pc, and 'test'", call. = FALSE)
  if (!is.null(test)) test <- match.arg(test, c("Chisq", "LRT", "F"))
  if (...length() == 0) wald_anova(object, test) else nested_anova(list(object, ...), test)
}

# The default methods refit and compare the AICs. That is glm()'s answer only where the deviance
# needs no dispersion or theta from the larger fit.
single_terms <- function(method, object, scope, test, ...) {
  if (kind_of(object) == "negbin" || object$model$statistics$test == "t" && !is_linear(object)) {
    stop("drop1(), add1() and step() are not supported for ", loss_name(object),
         ": give anova() the nested fits", call. = FALSE)
  }
  if (!test %in% c("none", "Chisq", "LRT")) {
    stop("the test must be \"Chisq\"; anova(fit) gives each term's Wald or F test", call. = FALSE)
  }
  method(object, scope, test = sub("LRT", "Chisq", test), ...)
}

drop1.n3pc_fit <- function(object, scope, scale = 0, test = "none", ...) {
  if (missing(scope)) scope <- stats::drop.scope(object)
  if (is.character(scope)) scope <- scope[!grepl("^strata\\([^()]*\\)$", scope)]
  single_terms(utils::getS3method("drop1", "default"), object, scope, test, scale = scale, ...)
}

add1.n3pc_fit <- function(object, scope, scale = 0, test = "none", ...) {
  single_terms(utils::getS3method("add1", "default"), object, scope, test, scale = scale, ...)
}
