# Draws one table, and prints as JSON what R infers from it in each family, for test_inference.py.
# Usage: Rscript inference.R FILE SEED
library(survival)
library(sandwich)

arguments <- commandArgs(trailingOnly = TRUE)
set.seed(as.integer(arguments[2]))

draw_table <- function(rows) {
  a <- rnorm(rows)
  g <- sample(c("p", "q", "r"), rows, TRUE)
  ward <- (seq_len(rows) - 1) %% 24
  rate <- exp(0.4 * a + 0.3 * (g == "q") + rnorm(24, sd = 0.3)[ward + 1])
  time <- ceiling(rweibull(rows, 1.5, 20 / rate))
  data.frame(
    a, g, ward, time,
    b = runif(rows),
    w = sample(c(1, 2, 5), rows, TRUE),
    cost = rgamma(rows, 4, 4 / rate),
    count = rnbinom(rows, 2, mu = 4 * rate),
    event = rbinom(rows, 1, rate / (1 + rate)),
    grade = letters[findInterval(log(rate) + rlogis(rows), c(-0.7, 0.7)) + 1],
    start = floor(time * runif(rows, 0, 0.8))
  )
}

write.csv(draw_table(240), arguments[1], row.names = FALSE)
pooled <- read.csv(arguments[1])
pooled$.site <- (seq_len(nrow(pooled)) - 1) %% 3

tight <- list(epsilon = 1e-13, maxit = 200)
by_glm <- function(family) list(quote(glm), family = family, control = tight)
families <- list(
  list("gaussian", "cost", list(quote(lm))),
  list("gaussian:link=log", "cost", by_glm(gaussian("log"))),
  list("logistic", "event", by_glm(binomial())),
  list("binomial:link=probit", "cbind(count, time)", by_glm(binomial("probit"))),
  list("poisson", "count", by_glm(poisson())),
  list("quasipoisson", "count", by_glm(quasipoisson())),
  list("gamma:link=log", "cost", by_glm(Gamma("log"))),
  list("gamma", "cost + 3", by_glm(Gamma())),
  list("negbin", "count", list(quote(MASS::glm.nb), control = glm.control(1e-11, 200))),
  list("ordinal", "factor(grade)", list(quote(MASS::polr), Hess = TRUE, control = list(reltol = 1e-16))),
  list("weibull", "Surv(time, event)", list(quote(survreg), rel.tolerance = 1e-13)),
  list("cox", "Surv(time, event)", list(quote(coxph), robust = FALSE, eps = 1e-11)),
  list("cox:ties=breslow", "Surv(start, time, event)", list(quote(coxph), ties = "breslow", robust = FALSE))
)

# With weights, sandwich 3.0 scales polr's bread by their sum, and leaves them out of the score of survreg's scale.
registerS3method("bread", "mended_polr", function(x, ...) vcov(x) * nrow(pooled))
registerS3method("estfun", "mended_survreg", function(x, ...) {
  residuals(x, "dfbeta", weighted = TRUE) %*% solve(vcov(x))
})

covariances <- function(fit) {
  if (inherits(fit, c("polr", "survreg")) && "(weights)" %in% names(model.frame(fit))) {
    class(fit) <- c(paste0("mended_", class(fit)), class(fit))
  }
  list(
    model = vcov(fit), HC0 = sandwich(fit), HC1 = sandwich(fit, adjust = TRUE),
    "cluster:ward" = vcovCL(fit, pooled$ward), "cluster:.site" = vcovCL(fit, pooled$.site)
  )
}

# The statistics and p-values of all but the first fit.
nested_tests <- function(fits) {
  scaled <- fits[[1]]$family$family %in% c("gaussian", "quasipoisson", "Gamma")
  if (identical(class(fits[[1]]), "lm") || isTRUE(scaled)) {
    table <- do.call(anova, c(fits, test = "F"))
    return(list(statistic = table$F[-1], p_value = table[["Pr(>F)"]][-1]))
  }
  likelihoods <- lapply(fits, logLik)
  statistic <- 2 * diff(unlist(likelihoods))
  list(statistic = statistic, p_value = pchisq(statistic, diff(sapply(likelihoods, attr, "df")), lower.tail = FALSE))
}

# Wald's statistic for g, which has two coefficients, before any division by those.
wald_of_g <- function(fit) {
  chosen <- c("gq", "gr")
  drop(coef(fit)[chosen] %*% solve(vcov(fit)[chosen, chosen], coef(fit)[chosen]))
}

intervals <- function(fit) {
  rows <- pooled[1:4, ]
  if (inherits(fit, "polr")) {
    return(NULL)
  }
  if (identical(class(fit), "lm")) {
    return(lapply(c(confidence = "confidence", prediction = "prediction"), function(kind) {
      found <- suppressWarnings(predict(fit, rows, interval = kind, level = 0.9, se.fit = TRUE))
      list(
        linear_predictor = found$fit[, 1], link_std_error = found$se.fit, low = found$fit[, 2], high = found$fit[, 3]
      )
    }))
  }
  link <- predict(fit, rows, type = if (inherits(fit, "glm")) "link" else "lp", se.fit = TRUE, reference = "zero")
  has_t <- inherits(fit, "glm") && colnames(coef(summary(fit)))[3] == "t value"
  reach <- qt(0.95, if (has_t) fit$df.residual else Inf) * link$se.fit
  inverse <- if (inherits(fit, "glm")) fit$family$linkinv else exp
  ends <- list(inverse(link$fit - reach), inverse(link$fit + reach))
  list(confidence = list(
    linear_predictor = link$fit, link_std_error = link$se.fit, low = do.call(pmin, ends), high = do.call(pmax, ends)
  ))
}

infer <- function(family, weighted) {
  strata <- if (startsWith(family[[1]], "cox")) " + strata(.site)" else ""
  formulas <- paste0(family[[2]], " ~ ", c("a", "a + g", "poly(a, 2) + g + b"), strata)
  fits <- lapply(formulas, function(formula) {
    more <- if (weighted) list(weights = quote(w))
    eval(as.call(c(family[[3]], formula = str2lang(formula), data = quote(pooled), more)), globalenv())
  })
  list(
    options = c("--loss", family[[1]], if (weighted) c("--weights", "w")), formulas = formulas,
    covariances = lapply(covariances(fits[[2]]), unname), tests = nested_tests(fits), wald = wald_of_g(fits[[2]]),
    intervals = intervals(fits[[2]])
  )
}

cat(jsonlite::toJSON(c(lapply(families, infer, FALSE), lapply(families, infer, TRUE)), digits = NA, null = "null"))
