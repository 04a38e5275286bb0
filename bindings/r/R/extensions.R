# Methods for the generics of broom and lmtest. The arguments' names are theirs.
# nolint start: object_name_linter.

as_tidy <- function(table) {
  if (requireNamespace("tibble", quietly = TRUE)) tibble::as_tibble(table) else table
}

tidy_fit <- function(x, conf.int = FALSE, conf.level = 0.95, exponentiate = FALSE, ...) {
  refuse_others("tidy", ...)
  scale <- if (exponentiate) exp else identity
  table <- data.frame(term = rownames(x$table), estimate = scale(coef(x)),
                      std.error = x$table[, "std_error"], statistic = x$table[, "statistic"],
                      p.value = x$table[, "p_value"], row.names = NULL)
  if (conf.int) table[c("conf.low", "conf.high")] <- scale(confint(x, level = conf.level))
  as_tidy(table)
}

glance_fit <- function(x, ...) {
  refuse_others("glance", ...)
  s <- unclass(summary(x))
  likelihood <- list(logLik = c(logLik(x)), AIC = stats::AIC(x), BIC = if_known(stats::BIC(x)))
  size <- list(deviance = deviance(x), df.residual = s$df.residual, nobs = if_known(nobs(x)))
  f <- c(s$fstatistic, rep(NA_real_, 3))
  columns <- switch(
    kind_of(x),
    polr = c(s["edf"], likelihood, size),
    multinom = c(s[c("edf", "deviance", "AIC")], size["nobs"]),
    coxph = c(list(n = s$n, nevent = s$nevent, statistic.log = s$logtest[["test"]],
                   p.value.log = s$logtest[["pvalue"]], statistic.wald = s$waldtest[["test"]],
                   p.value.wald = s$waldtest[["pvalue"]]), likelihood, nobs = s$n),
    survreg = c(df = s$df, statistic = s$chi, likelihood, size[-1],
                p.value = stats::pchisq(s$chi, s$df - s$idf, lower.tail = FALSE)),
    c(s[c("null.deviance", "df.null")], likelihood, size, if (!is.null(s$r.squared)) {
      c(s[c("r.squared", "adj.r.squared", "sigma")], statistic = f[[1]],
        p.value = stats::pf(f[[1]], f[[2]], f[[3]], lower.tail = FALSE), df = f[[2]])
    })
  )
  as_tidy(data.frame(Filter(Negate(is.null), columns)))
}

# lmtest has t for lm() and polr(), and z for the rest, even for a glm() with a dispersion.
lmtest_freedom <- function(fit, df) {
  if (!is.null(df)) df else if (is_linear(fit) || kind_of(fit) == "polr") df.residual(fit) else Inf
}

coeftest_fit <- function(x, vcov. = NULL, df = NULL, ..., save = FALSE) {
  if (!is.function(vcov.)) refuse_others("coeftest", ...)
  lmtest::coeftest.default(x, vcov., lmtest_freedom(x, df), ..., save = save)
}

coefci_fit <- function(x, parm = NULL, level = 0.95, vcov. = NULL, df = NULL, ...) {
  if (!is.function(vcov.)) refuse_others("coefci", ...)
  lmtest::coefci.default(x, parm, level, vcov., lmtest_freedom(x, df), ...)
}

waldtest_fit <- function(object, ..., test = NULL) {
  if (anyNA(unlist(lapply(Filter(is.list, list(object, ...)), coef)))) {
    stop("there are aliased coefficients in the model", call. = FALSE)
  }
  if (is.null(test)) test <- if (kind_of(object) %in% c("glm", "negbin")) "F" else "Chisq"
  has_fits <- ...length() > sum(names(list(...)) %in% c("vcov", "name"))
  if (has_fits || attr(terms(object), "intercept") == 1) {
    lmtest::waldtest.default(object, ..., test = test)
  } else {
    lmtest::waldtest.default(object, . ~ 0, ..., test = test)
  }
}

# nolint end
