# Fits the tables that harsh_tables.py has drawn, and prints a list of the fits as JSON. A fit is null
# where R fails, or does not converge.
# Usage: Rscript harsh_tables.R CASES.json
library(survival)

figures <- function(values, covariance, deviance) {
  list(value = unname(values), std_error = unname(sqrt(diag(covariance))), deviance = deviance)
}

fit_glm <- function(family, formula, data) {
  control <- glm.control(epsilon = 1e-14, maxit = 300)
  attempt <- function(...) glm(formula, family, data, control = control, ...)
  from_mean <- function(condition) attempt(start = c(family$linkfun(mean(data$y)), 0, 0, 0))
  fit <- tryCatch(attempt(), error = from_mean)
  mean <- fitted(fit)
  on_bound <- switch(paste(family$family, family$link),
    "binomial log" = max(mean) > 1 - 1e-5,
    "binomial identity" = min(mean, 1 - mean) < 1e-5,
    "poisson identity" = ,
    "poisson sqrt" = min(mean) < 1e-5,
    "inverse.gaussian inverse" = max(mean) > 1e5 * max(data$y),
    FALSE
  )
  stopifnot(fit$converged, !on_bound, fit$deviance <= fit$null.deviance)
  figures(coef(fit), vcov(fit), fit$deviance)
}

# Where theta is infinite, glm.nb stops on the way to the Poisson fit.
fit_negbin <- function(formula, data) {
  limit <- glm(formula, poisson, data, control = glm.control(epsilon = 1e-12, maxit = 100))
  fit <- try(MASS::glm.nb(formula, data, control = glm.control(epsilon = 1e-10, maxit = 60)), silent = TRUE)
  if (inherits(fit, "try-error") || !is.null(fit$th.warn) || logLik(fit) < logLik(limit)) {
    stopifnot(sum((data$y - fitted(limit))^2 - data$y) < 0)
    fit <- limit
  }
  figures(coef(fit), vcov(fit), -2 * c(logLik(fit)))
}

fit_ordinal <- function(link, formula, data) {
  data$y <- factor(data$y)
  method <- if (link == "logit") "logistic" else link
  fit <- MASS::polr(formula, data, method = method, Hess = TRUE, control = list(reltol = 1e-16, maxit = 2000))
  figures(c(coef(fit), fit$zeta), vcov(fit), fit$deviance)
}

fit_multinomial <- function(formula, data) {
  fit <- nnet::multinom(formula, data, Hess = TRUE, trace = FALSE, reltol = 1e-16, abstol = 0, maxit = 2000)
  figures(c(t(coef(fit))), solve(fit$Hessian), fit$deviance)
}

fit_cox <- function(formula, data) {
  fit <- coxph(formula, data, eps = 1e-11, iter.max = 100)
  figures(coef(fit), vcov(fit), -2 * fit$loglik[2])
}

fit_survreg <- function(distribution, formula, data) {
  fit <- survreg(formula, data, dist = distribution, rel.tolerance = 1e-13, maxiter = 200)
  stopifnot(fit$iter < 200)
  figures(summary(fit)$table[, 1], fit$var, -2 * fit$loglik[2])
}

fit_case <- function(case) {
  data <- do.call(rbind, lapply(case$files, function(file) cbind(read.csv(file), .site = file)))
  formula <- as.formula(case$formula)
  name <- sub(":.*", "", case$loss)
  link <- sub(".*=", "", case$loss)
  fit <- switch(name,
    binomial = ,
    poisson = ,
    gaussian = fit_glm(do.call(name, list(link)), formula, data),
    gamma = fit_glm(Gamma(link), formula, data),
    "inverse-gaussian" = fit_glm(inverse.gaussian(link), formula, data),
    negbin = fit_negbin(formula, data),
    ordinal = fit_ordinal(link, formula, data),
    multinomial = fit_multinomial(formula, data),
    cox = fit_cox(formula, data),
    fit_survreg(name, formula, data)
  )
  stopifnot(is.finite(unlist(fit)), fit$std_error > 0)
  fit
}

cases <- jsonlite::read_json(commandArgs(trailingOnly = TRUE))
fits <- lapply(cases, function(case) tryCatch(suppressWarnings(fit_case(case)), error = function(condition) NULL))
cat(jsonlite::toJSON(fits, digits = NA, auto_unbox = TRUE, null = "null"))
