# Draws tables for every family and link, and fits them with R, for test_families.py.
# Usage: Rscript families.R FOLDER SEED ROUNDS
# It writes FOLDER/N.csv, and prints rows of: N, kind, name, value. A table on which R warns or fails
# has a row of the kind "trouble" in place of its results.
library(survival)

w <- NULL # The fits find the column of this name first; lintr cannot know that.

arguments <- commandArgs(trailingOnly = TRUE)
folder <- arguments[1]
set.seed(as.integer(arguments[2]))
sites <- 3
case <- 0

emit <- function(kind, values) {
  text <- if (is.numeric(values)) sprintf("%.17g", values) else values
  cat(sprintf("%d\t%s\t%s\t%s\n", case, kind, names(values), text), sep = "")
}

draw_predictors <- function() {
  rows <- sample(c(30, 60, 200, 700), 1)
  data.frame(
    a = rnorm(rows),
    year = round(runif(rows, 1990, 2020)),
    g = sample(rep_len(c("p", "q", "r"), rows)),
    h = sample(c("u", "v"), rows, TRUE),
    o = runif(rows, 0, 0.1),
    w = sample(c(1, 2, 5), rows, TRUE),
    .site = (seq_len(rows) - 1) %% sites
  )
}

# It stays between -1 and 1.
draw_effect <- function(data) {
  (tanh(data$a) * runif(1) + (data$year - 2005) / 15 * runif(1) + (data$g == "q") * runif(1, -1, 1)) / 3
}

draw_inverse_gaussian <- function(mean, shape) {
  square <- rnorm(length(mean))^2
  root <- mean + mean * (mean * square - sqrt(4 * mean * shape * square + (mean * square)^2)) / (2 * shape)
  ifelse(runif(length(mean)) < mean / (mean + root), root, mean^2 / root)
}

draw_times <- function(data, effect) {
  time <- ceiling(rweibull(nrow(data), runif(1, 0.7, 3), exp(effect) * sample(c(5, 1000), 1)))
  cbind(data, time = time, start = floor(time * runif(nrow(data), 0, 0.8)), event = rbinom(nrow(data), 1, 0.7))
}

# `fit` takes the formula, the table and the weights, and returns the figures to compare.
run_case <- function(loss, data, response, fit, terms = "", offsets = TRUE) {
  case <<- case + 1
  offset <- if (offsets && runif(1) < 0.3) " + offset(o)" else ""
  formula <- paste0(response, " ~ ", sample(c("a + year + g", "a * h + g"), 1), offset, terms)
  weighted <- runif(1) < 0.4
  path <- file.path(folder, paste0(case, ".csv"))
  write.csv(data[names(data) != ".site"], path, row.names = FALSE)
  data <- cbind(read.csv(path), .site = data$.site)
  emit("option", c("--loss" = loss, "--formula" = formula, if (weighted) c("--weights" = "w")))
  if (!weighted) data$w <- 1
  trouble <- function(condition) list(trouble = c(message = gsub("\\s+", " ", conditionMessage(condition))))
  figures <- tryCatch(fit(as.formula(formula), data), warning = trouble, error = trouble)
  for (kind in names(figures)) emit(kind, figures[[kind]])
}

table_of <- function(values, covariance, ...) {
  list(value = values, std_error = setNames(sqrt(diag(covariance)), names(values)), statistic = c(...))
}

figures_of_glm <- function(fit, ...) {
  if (max(sqrt(diag(vcov(fit))) / (abs(coef(fit)) + 1)) > 100) stop("separation")
  figures <- table_of(
    coef(fit), vcov(fit),
    deviance = fit$deviance, null_deviance = fit$null.deviance, residual_df = fit$df.residual,
    null_df = fit$df.null, aic = fit$aic, dispersion = summary(fit)$dispersion, ...
  )
  c(figures, list(fitted = fitted(fit)[1:3]))
}

tight <- glm.control(epsilon = 1e-14, maxit = 500)

run_glms <- function(loss, family, links, draw, response = "y") {
  for (link in links) {
    data <- draw_predictors()
    run_case(paste0(loss, ":link=", link), draw(data, draw_effect(data)), response, function(formula, data) {
      figures_of_glm(glm(formula, do.call(family, list(link = link)), data, weights = w, control = tight))
    })
  }
}

run_all_glms <- function() {
  with_y <- function(draw) function(data, effect) cbind(data, y = draw(nrow(data), exp(effect)))
  counts <- with_y(function(rows, mean) rpois(rows, 8 * mean))
  trials <- function(data, effect) {
    successes <- rbinom(nrow(data), 12, 0.3 + effect / 5)
    cbind(data, y = successes, rest = 12 - successes + rbinom(nrow(data), 3, 0.5))
  }
  links <- c("logit", "probit", "cloglog", "cauchit", "log", "identity")
  run_glms("gaussian", gaussian, c("identity", "log", "inverse"), with_y(function(n, m) abs(rnorm(n, 5 * m))))
  run_glms("logistic", binomial, links[1:4], with_y(function(n, m) rbinom(n, 1, m / (1 + m))))
  run_glms("binomial", binomial, links, trials, "cbind(y, rest)")
  run_glms("quasibinomial", quasibinomial, links[1:2], with_y(function(n, m) rbeta(n, m, 2)))
  run_glms("poisson", poisson, c("log", "identity", "sqrt"), counts)
  run_glms("quasipoisson", quasipoisson, c("log", "sqrt"), counts)
  run_glms("gamma", Gamma, c("inverse", "log", "identity"), with_y(function(n, m) rgamma(n, 4, 4 / m)))
  run_glms(
    "inverse-gaussian", inverse.gaussian, c("1/mu^2", "inverse", "log", "identity"),
    with_y(function(n, m) draw_inverse_gaussian(m, 20))
  )
}

run_negbin <- function() {
  data <- draw_predictors()
  data$y <- rnbinom(nrow(data), sample(c(0.5, 2, 6), 1), mu = sample(c(3, 30, 3000), 1) * exp(draw_effect(data)))
  run_case("negbin", data, "y", function(formula, data) {
    fit <- MASS::glm.nb(formula, data, weights = w, control = glm.control(epsilon = 1e-11, maxit = 200))
    c(figures_of_glm(fit), list(theta = c(value = fit$theta, std_error = fit$SE.theta)))
  })
}

# Both of R's fitters are iterative and need centred columns to find all the digits.
draw_classes <- function() {
  data <- draw_predictors()
  latent <- 2 * draw_effect(data) + rlogis(nrow(data))
  data$y <- letters[findInterval(latent, quantile(latent, c(0.3, 0.55, 0.8))) + 1]
  data$year <- (data$year - 2005) / 10
  data
}

run_classes <- function() {
  methods <- c(logit = "logistic", probit = "probit", cloglog = "cloglog")
  for (link in names(methods)) {
    run_case(paste0("ordinal:link=", link), draw_classes(), "factor(y)", function(formula, data) {
      fit <- do.call(MASS::polr, list(
        formula, data, data$w,
        method = methods[[link]], Hess = TRUE, control = list(reltol = 1e-16, maxit = 5000)
      ))
      table_of(c(coef(fit), fit$zeta), vcov(fit), deviance = fit$deviance, aic = AIC(fit))
    })
  }
  run_case("multinomial", draw_classes(), "y", offsets = FALSE, function(formula, data) {
    fit <- nnet::multinom(formula, data, weights = w, Hess = TRUE, trace = FALSE, reltol = 1e-16, maxit = 5000)
    if (max(abs(coef(fit))) > 8) stop("separation")
    values <- setNames(c(t(coef(fit))), sub(":", "/", colnames(vcov(fit))))
    table_of(values, vcov(fit), deviance = fit$deviance, aic = fit$AIC)
  })
}

run_cox <- function(ties, response) {
  data <- draw_predictors()
  data$k <- sample(c("m", "n"), nrow(data), TRUE)
  terms <- sample(c(" + strata(.site)", " + strata(k) + strata(.site)"), 1)
  run_case(paste0("cox:ties=", ties), draw_times(data, draw_effect(data)), response, function(formula, data) {
    fit <- coxph(formula, data, weights = w, ties = ties, robust = FALSE, eps = 1e-11, iter.max = 100)
    table_of(coef(fit), vcov(fit), deviance = -2 * fit$loglik[2], null_deviance = -2 * fit$loglik[1], aic = AIC(fit))
  }, terms)
}

run_times <- function() {
  for (ties in c("efron", "breslow")) {
    run_cox(ties, "Surv(time, event)")
    run_cox(ties, "Surv(start, time, event)")
  }
  for (loss in c("weibull", "exponential", "lognormal", "loglogistic")) {
    data <- draw_predictors()
    run_case(loss, draw_times(data, draw_effect(data)), "Surv(time, event)", function(formula, data) {
      fit <- survreg(formula, data, weights = w, dist = loss, rel.tolerance = 1e-13, maxiter = 200)
      table <- summary(fit)$table
      table_of(table[, 1], fit$var, deviance = -2 * fit$loglik[2], null_deviance = -2 * fit$loglik[1], aic = AIC(fit))
    })
  }
}

for (round in seq_len(as.integer(arguments[3]))) {
  run_all_glms()
  run_negbin()
  run_classes()
  run_times()
}
