# Fits each family to a table with its calendar year centred, and prints "case, name, value, error".
# Usage: Rscript centred.R TABLE.csv RIGHT_SIDE...
suppressMessages({
  library(survival)
  library(MASS)
})
arguments <- commandArgs(TRUE)
rows <- read.csv(arguments[1], stringsAsFactors = TRUE)
rows$year <- rows$year - 2017
tight <- glm.control(epsilon = 1e-14, maxit = 100)

fitters <- list(
  gaussian = function(right) lm(reformulate(right, "y"), rows),
  logistic = function(right) glm(reformulate(right, "died"), binomial, rows, control = tight),
  poisson = function(right) glm(reformulate(right, "count"), poisson, rows, control = tight),
  weibull = function(right) survreg(reformulate(right, "Surv(time, died)"), rows, rel.tolerance = 1e-13),
  cox = function(right) coxph(reformulate(c(right, "strata(site)"), "Surv(time, died)"), rows, eps = 1e-11),
  ordinal = function(right) polr(reformulate(right, "grade"), rows, Hess = TRUE, control = list(reltol = 1e-15)),
  multinomial = function(right) {
    nnet::multinom(reformulate(right, "grade"), rows, Hess = TRUE, trace = FALSE, reltol = 1e-15, maxit = 1000)
  }
)

for (right in arguments[-1]) {
  for (loss in names(fitters)) {
    fit <- fitters[[loss]](right)
    values <- if (loss == "multinomial") c(t(coef(fit))) else coef(fit)
    errors <- sqrt(diag(vcov(fit)))[seq_along(values)]
    labels <- if (loss == "multinomial") sub(":", "/", names(errors)) else names(values)
    cat(sprintf("%s\t%s\t%s\t%.17g\t%.17g\n", loss, right, labels, values, errors), sep = "")
    cat(sprintf("%s\t%s\tlog_likelihood\t%.17g\t0\n", loss, right, logLik(fit)))
  }
}
