# Draws tables for every family and link, and fits them with R, for test_families.py.
# Usage: Rscript families.R FOLDER SEED ROUNDS
# It writes each case's tables into FOLDER, and prints a list of the cases as JSON. Odd rounds draw mild tables, and
# even ones awkward tables. One on which R warns or fails is drawn again.
library(survival)
invisible(compiler::enableJIT(0)) # Compiling takes longer than it saves.

w <- NULL # The fits find the column of this name first; lintr cannot know that.

# survreg() writes past the end of its starting values if this function has dropped some as undefined.
invisible(suppressMessages(
  trace("coxph.wtest", quote(if (anyNA(b)) stop("no start")), print = FALSE, where = asNamespace("survival"))
))

arguments <- commandArgs(trailingOnly = TRUE)
folder <- arguments[1]
set.seed(as.integer(arguments[2]))
cases <- list()
awkward <- FALSE

# One of the awkward choices half the time, in an awkward round.
either <- function(mild, ...) if (awkward && runif(1) < 0.5) sample(list(...), 1)[[1]] else mild

draw_predictors <- function() {
  rows <- sample(c(30, 60, 200, 700), 1)
  g <- sample(rep_len(either(c("p", "q", "r"), c("p", rep("q", 8), "r", "r")), rows))
  h <- sample(c("u", "v"), rows, TRUE)
  tiny_sites <- pmin(seq_len(rows) %/% 3, 2)
  sites_without_a_group <- (rank(g, ties.method = "first") - 1) %/% (rows / 3)
  data.frame(
    a = either(rnorm(rows), rlnorm(rows) - 1, rexp(rows) * rbinom(rows, 1, 0.4)),
    year = round(runif(rows, either(1990, 2014), 2020)),
    g,
    h = either(h, ifelse(g == "r", "u", h)),
    o = runif(rows, 0, 0.1),
    w = sample(either(c(1, 2, 5), c(0, 1, 2, 3), c(0.2, 1.5, 9.75)), rows, TRUE),
    .site = either((seq_len(rows) - 1) %% 3, tiny_sites, sites_without_a_group)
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
  time <- ceiling(rweibull(nrow(data), either(runif(1, 0.7, 3), 0.4), exp(effect) * sample(c(5, 1000), 1)))
  event <- rbinom(nrow(data), 1, either(0.7, 0.1))
  cbind(data, time = time, start = floor(time * runif(nrow(data), 0, 0.8)), event = event)
}

# ---- What R says of a fit ----

wald_table <- function(values, covariance, df) {
  error <- sqrt(diag(covariance))
  of_groups <- grepl("(^|/)[gh][qrv]", names(values))
  if (!all(is.finite(error)) || (is.infinite(df) && any(error[of_groups] > 10))) stop("separation")
  reach <- qt(0.975, df) * error
  data.frame(
    name = names(values), value = values, std_error = error, statistic = values / error,
    p_value = 2 * pt(-abs(values / error), df), ci_low = values - reach, ci_high = values + reach, row.names = NULL
  )
}

# Chi-squared where `df` is infinite, and otherwise F.
test_of <- function(chisq, terms_df, df) {
  p <- pf(chisq / terms_df, terms_df, df, lower.tail = FALSE)
  data.frame(df = terms_df, statistic = if (is.finite(df)) chisq / terms_df else chisq, p_value = p)
}

term_tests <- function(values, covariance, df, terms, data) {
  columns <- model.matrix(reformulate(terms), data)
  term_of <- attr(columns, "assign")[match(sub("^[a-z]/", "", names(values)), colnames(columns))]
  labels <- labels(terms(reformulate(terms)))
  do.call(rbind, lapply(intersect(seq_along(labels), term_of), function(term) {
    own <- which(term_of == term)
    chisq <- drop(values[own] %*% solve(covariance[own, own], values[own]))
    cbind(name = labels[term], test_of(chisq, length(own), df))
  }))
}

interval_of <- function(link, error, df, inverse) {
  ends <- cbind(inverse(link - qt(0.975, df) * error), inverse(link + qt(0.975, df) * error))
  encloses <- pmin(ends[, 1], ends[, 2]) <= inverse(link) & inverse(link) <= pmax(ends[, 1], ends[, 2])
  ends[!encloses %in% TRUE, ] <- NA
  cbind(
    fitted = inverse(link), linear_predictor = link, link_std_error = error,
    low = pmin(ends[, 1], ends[, 2]), high = pmax(ends[, 1], ends[, 2])
  )
}

# Each reading has a fit's values, covariance and df, its statistics, and its predictions for the fitted rows.
reading <- function(fit, values = coef(fit), covariance = vcov(fit), df = Inf, ...) {
  kept <- which(!is.na(values))
  list(
    values = values[kept], covariance = covariance[kept, kept, drop = FALSE], df = df,
    log_likelihood = c(logLik(fit)), fit = fit, ...
  )
}

read_glm <- function(fit, ...) {
  if (min(fit$family$variance(fitted(fit))) < 1e-7) stop("separation, or a mean on its bound")
  df <- if (colnames(coef(summary(fit)))[3] == "t value") fit$df.residual else Inf
  link <- predict(fit, se.fit = TRUE)
  reading(
    fit,
    df = df, predictions = suppressWarnings(interval_of(link$fit, link$se.fit, df, fit$family$linkinv)), ...,
    statistics = list(
      deviance = fit$deviance, null_deviance = fit$null.deviance, residual_df = fit$df.residual,
      null_df = fit$df.null, aic = fit$aic, dispersion = summary(fit)$dispersion, total_weight = sum(fit$prior.weights)
    )
  )
}

# Neither polr nor survreg warns of separation.
require_of_each_group <- function(fit, outcome, condition) {
  groups <- do.call(paste, Filter(is.character, model.frame(fit)[-1]))
  if (length(groups) > 0 && !all(tapply(outcome, groups, condition))) stop("separation")
}

read_classes <- function(fit, values, data) {
  require_of_each_group(fit, data$y, function(classes) length(unique(classes)) > 1)
  shares <- tapply(data$w, data$y, sum)
  null_deviance <- if (is.null(model.offset(model.frame(fit)))) -2 * sum(shares * log(shares / sum(shares)))
  probabilities <- `dimnames<-`(fitted(fit), list(rownames(data), paste0("probability_", fit$lev)))
  statistics <- as.list(c(deviance = fit$deviance, null_deviance = null_deviance, aic = AIC(fit)))
  reading(fit, values, statistics = statistics, predictions = probabilities)
}

read_times <- function(fit, values, link, error) {
  times <- unclass(fit$y)
  require_of_each_group(fit, times[, "status"], function(status) any(status == 1))
  reading(
    fit, values, fit$var,
    predictions = `rownames<-`(interval_of(link, error, Inf, exp), rownames(model.frame(fit))),
    statistics = list(
      deviance = -2 * fit$loglik[2], null_deviance = -2 * fit$loglik[1],
      aic = -2 * fit$loglik[2] + 2 * sum(!is.na(values)),
      events = sum(times[, "status"]), person_time = sum(if (ncol(times) == 3) times[, 2] - times[, 1] else times[, 1])
    )
  )
}

# The sandwich package loses digits to a year's square, and mishandles the weights of polr and survreg, and Cox's NA.
draw_vcov <- function(fit, terms) {
  is_sound <- inherits(fit, c("glm", "coxph")) && !grepl("^2", terms, fixed = TRUE) && !anyNA(coef(fit))
  if (is_sound) either("model", "HC0", "HC1") else "model"
}

with_vcov <- function(reading, vcov) {
  if (vcov != "model") {
    reading$covariance <- sandwich::sandwich(reading$fit, adjust = vcov == "HC1")
    reading$predictions <- reading$predictions[, "fitted", drop = FALSE]
    reading$nuisance <- reading$nuisance["value"]
  }
  reading
}

# As anova(): by F with the larger fit's dispersion, or else by the likelihood ratio.
nested_test <- function(small, large) {
  gain <- if (is.null(large$nuisance)) {
    dispersion <- if (is.finite(large$df)) large$statistics$dispersion else 1
    (small$statistics$deviance - large$statistics$deviance) / dispersion
  } else {
    2 * (large$log_likelihood - small$log_likelihood)
  }
  test_of(gain, length(large$values) - length(small$values), large$df)
}

# ---- Cases ----

write_table <- function(data, name) {
  path <- file.path(folder, sprintf("%d-%s.csv", length(cases) + 1, name))
  write.csv(data[names(data) != ".site"], path, row.names = FALSE)
  path
}

# `draw` adds the outcome to a table, and `fit` takes a formula and a table, and returns a reading.
draw_case <- function(loss, draw, response, fit, strata, offsets) {
  data <- draw_predictors()
  data <- draw(data, draw_effect(data))
  data$a[either(integer(), sample(7:nrow(data), 3))] <- NA
  table <- write_table(data, "all")
  data <- cbind(read.csv(table), .site = data$.site)
  sites <- Map(write_table, split(data, data$.site), paste0("site", 0:2))

  terms <- either(sample(c("a + year + g", "a * h + g"), 1), "a + year + I(year^2) + g", "a + g * h")
  offset <- if (offsets && runif(1) < 0.3) " + offset(o)" else ""
  formulas <- paste0(response, " ~ ", c("a", terms), offset, strata)
  weighted <- runif(1) < 0.4
  if (!weighted) data$w <- 1
  data <- data[data$w > 0 & !is.na(data$a), ]
  if (length(unique(data$.site)) < 3 || length(unique(data$g)) < 3) stop("a site or a level has no rows")
  large <- fit(as.formula(formulas[2]), data)
  vcov <- draw_vcov(large$fit, terms)
  large <- with_vcov(large, vcov)
  small <- with_vcov(fit(as.formula(formulas[1]), data), vcov)
  shown <- head(large$predictions, 4)
  list(
    loss = loss, formulas = formulas, weighted = weighted, vcov = vcov, table = table, sites = unname(sites),
    coefficients = wald_table(large$values, large$covariance, large$df), nuisance = large$nuisance,
    statistics = c(large$statistics, rows = nrow(data), log_likelihood = large$log_likelihood),
    terms = term_tests(large$values, large$covariance, large$df, terms, data),
    smaller = wald_table(small$values, small$covariance, small$df), comparison = nested_test(small, large),
    predictions = data.frame(row = as.integer(rownames(shown)), shown, row.names = NULL)
  )
}

# R rounds counts that are not whole, and says so.
allow_fractions <- function(warning) if (grepl("non-integer", conditionMessage(warning))) invokeRestart("muffleWarning")

run_case <- function(loss, draw, response, fit, strata = "", offsets = TRUE) {
  for (attempt in 1:50) {
    case <- tryCatch(
      withCallingHandlers(draw_case(loss, draw, response, fit, strata, offsets), warning = allow_fractions),
      warning = identity, error = identity
    )
    if (!inherits(case, "condition")) {
      return(cases[[length(cases) + 1]] <<- case)
    }
  }
  stop(loss, ": ", conditionMessage(case))
}

run_glms <- function(loss, family, links, draw, response = "y") {
  for (link in links) {
    run_case(paste0(loss, ":link=", link), draw, response, function(formula, data) {
      read_glm(glm(formula, do.call(family, list(link = link)), data, weights = w, epsilon = 1e-14, maxit = 500))
    })
  }
}

with_y <- function(draw) function(data, effect) cbind(data, y = draw(nrow(data), exp(effect)))

run_all_glms <- function() {
  amounts <- with_y(function(n, m) either(abs(rnorm(n, 5 * m)), rlnorm(n, 3 * log(m))))
  counts <- with_y(function(n, m) rpois(n, either(8, 0.3, 1e5) * m))
  trials <- function(data, effect) {
    successes <- rbinom(nrow(data), 12, (0.3 + effect / 5) * either(1, 0.1))
    cbind(data, y = successes, rest = 12 - successes + rbinom(nrow(data), 3, 0.5))
  }
  links <- c("logit", "probit", "cloglog", "cauchit", "log", "identity")
  run_glms("gaussian", gaussian, c("identity", "log", "inverse"), amounts)
  run_glms("logistic", binomial, links[1:4], with_y(function(n, m) rbinom(n, 1, m / (either(1, 20) + m))))
  run_glms("binomial", binomial, links, trials, "cbind(y, rest)")
  run_glms("quasibinomial", quasibinomial, links[1:2], with_y(function(n, m) rbeta(n, m, either(2, 50))))
  run_glms("poisson", poisson, c("log", "identity", "sqrt"), counts)
  run_glms("quasipoisson", quasipoisson, c("log", "sqrt"), counts)
  run_glms("gamma", Gamma, c("inverse", "log", "identity"), with_y(function(n, m) m * rgamma(n, either(4, 0.6))))
  run_glms(
    "inverse-gaussian", inverse.gaussian, c("1/mu^2", "inverse", "log", "identity"),
    with_y(function(n, m) draw_inverse_gaussian(m, either(20, 2)))
  )
}

run_negbin <- function() {
  draw <- with_y(function(n, m) rnbinom(n, sample(c(0.5, 2, 6), 1), mu = either(sample(c(3, 3000), 1), 0.1, 0.3) * m))
  run_case("negbin", draw, "y", function(formula, data) {
    fit <- MASS::glm.nb(formula, data, weights = w, control = glm.control(epsilon = 1e-11, maxit = 50))
    if (fit$theta > 1000) stop("theta has no finite estimate")
    read_glm(fit, nuisance = list(value = fit$theta, std_error = fit$SE.theta))
  })
}

# Both of R's fitters are iterative and need centred columns to find all the digits.
draw_classes <- function(data, effect) {
  latent <- 2 * effect + rlogis(nrow(data))
  data$y <- letters[findInterval(latent, quantile(latent, either(c(0.3, 0.55, 0.8), c(0.8, 0.93), 1:6 / 7))) + 1]
  data$year <- drop(scale(data$year))
  data
}

run_classes <- function() {
  methods <- c(logit = "logistic", probit = "probit", cloglog = "cloglog")
  for (link in names(methods)) {
    run_case(paste0("ordinal:link=", link), draw_classes, "factor(y)", function(formula, data) {
      fit <- do.call(MASS::polr, list(
        formula, data, data$w,
        method = methods[[link]], Hess = TRUE, control = list(reltol = 1e-16, maxit = 5000)
      ))
      read_classes(fit, c(coef(fit), fit$zeta), data)
    })
  }
  run_case("multinomial", draw_classes, "y", offsets = FALSE, function(formula, data) {
    fit <- nnet::multinom(
      formula, data,
      weights = w, Hess = TRUE, model = TRUE, trace = FALSE, reltol = 1e-16, maxit = 5000
    )
    if (max(abs(coef(fit))) > 8 || fit$edf < length(coef(fit))) stop("separation, or a collinear column")
    read_classes(fit, setNames(c(t(coef(fit))), sub(":", "/", colnames(vcov(fit)))), data)
  })
}

run_cox <- function(ties, response) {
  draw <- function(data, effect) cbind(draw_times(data, effect), k = sample(c("m", "n"), nrow(data), TRUE))
  strata <- sample(c(" + strata(.site)", " + strata(k) + strata(.site)"), 1)
  run_case(paste0("cox:ties=", ties), draw, response, strata = strata, function(formula, data) {
    fit <- coxph(
      formula, data,
      weights = w, ties = ties, robust = FALSE, eps = 1e-11, iter.max = 100, model = TRUE, x = TRUE
    )
    offset <- if ("offset(o)" %in% names(fit$model)) data$o else 0
    link <- drop(fit$x %*% ifelse(is.na(coef(fit)), 0, coef(fit))) + offset
    read_times(fit, coef(fit), link, sqrt(rowSums(fit$x %*% fit$var * fit$x)))
  })
}

run_times <- function() {
  for (ties in c("efron", "breslow")) {
    run_cox(ties, "Surv(time, event)")
    run_cox(ties, "Surv(start, time, event)")
  }
  for (loss in c("weibull", "exponential", "lognormal", "loglogistic")) {
    run_case(loss, draw_times, "Surv(time, event)", function(formula, data) {
      fit <- survreg(formula, data, weights = w, dist = loss, rel.tolerance = 1e-13, maxiter = 200, model = TRUE)
      values <- c(coef(fit), if (loss != "exponential") c("Log(scale)" = log(fit$scale)))
      read_times(fit, values, fit$linear.predictors, predict(fit, type = "lp", se.fit = TRUE)$se.fit)
    })
  }
}

for (round in seq_len(as.integer(arguments[3]))) {
  awkward <- round %% 2 == 0
  run_all_glms()
  run_negbin()
  run_classes()
  run_times()
}
cat(jsonlite::toJSON(cases, digits = NA, auto_unbox = TRUE, null = "null", na = "null"))
