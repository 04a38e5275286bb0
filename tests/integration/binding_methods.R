# Part of binding.R: each generic and each part of a fit is R's own, or stops with the reason.
set.seed(2)
rows <- 180
d <- data.frame(x = rnorm(rows), g = sample(letters[1:3], rows, TRUE), w = sample(3, rows, TRUE),
                site = c("a", "b"))
d$t <- rexp(rows, exp(d$x / 3))
d$e <- rbinom(rows, 1, plogis(d$x / 2))
d$k <- rnbinom(rows, 2, mu = exp(1 + d$x / 3))
d$o <- cut(d$x + rlogis(rows), c(-Inf, -1, 0, 1, Inf), c("none", "mild", "bad", "worst"))
fed <- n3pc_local(split(d, d$site))
new <- d[3:6, ]

ours <- function(f, family) do.call(n3pc_glm, list(f, family, fed, weights = quote(w)))
theirs <- function(fit, ...) function(f) do.call(fit, list(f, data = d, weights = quote(w), ...))
glm_parts <- c("coef", "aic", "deviance", "df.residual", "null.deviance", "df.null", "rank", "xlevels")
glm_generics <- list(sigma, df.residual, deviance, extractAIC, nobs, function(fit) family(fit)$link)
as_glm <- function(outcome, family) {
  list(outcome, family, theirs(glm, family = family, control = list(epsilon = 1e-13)),
       glm_parts, glm_generics, c("link", "response"))
}
cases <- list(
  binomial = as_glm(e ~ x, binomial("probit")), gamma = as_glm(t ~ x, Gamma("log")),
  quasi = as_glm(k ~ x, quasipoisson()), gaussian = as_glm(t ~ x, gaussian()),
  negbin = list(k ~ x, "negbin", theirs(MASS::glm.nb, control = glm.control(1e-10, 100)),
                c(glm_parts, "theta", "SE.theta", "twologlik"), glm_generics, c("link", "response")),
  polr = list(o ~ x, "ordinal", theirs(MASS::polr, Hess = TRUE, control = list(reltol = 1e-14)),
              c("coefficients", "zeta", "deviance", "df.residual", "edf", "lev", "n", "nobs", "method"),
              list(df.residual, extractAIC, nobs, vcov), c("class", "probs")),
  multinom = list(o ~ x, "multinomial", theirs(nnet::multinom, trace = FALSE, reltol = 1e-14),
                  c("AIC", "deviance", "edf", "lev"), list(extractAIC), c("class", "probs")),
  survreg = list(Surv(t, e) ~ x, "weibull", theirs(survreg),
                 c("coefficients", "scale", "loglik", "var", "df", "idf", "df.residual", "dist"),
                 list(df.residual, extractAIC, nobs, vcov), c("response", "lp", "linear", "quantile", "uquantile")),
  coxph = list(Surv(t, e) ~ x + strata(.site), "cox", theirs(coxph),
               c("coefficients", "loglik", "var", "n", "nevent", "method", "wald.test"),
               list(extractAIC, nobs, vcov), NULL)
)
d$.site <- d$site
fits <- list()
for (name in names(cases)) { # nolint: cyclocomp_linter.
  case <- setNames(cases[[name]], c("formula", "family", "fit", "parts", "generics", "types"))
  formulas <- list(case$formula, update(case$formula, . ~ . + g))
  a <- lapply(formulas, ours, case$family)
  b <- lapply(formulas, case$fit)
  agree <- function(ask, what = "") {
    verdict <- all.equal(ask(b[[2]]), ask(a[[2]]), tolerance = 1e-4)
    if (!isTRUE(verdict)) stop(name, ": ", deparse1(substitute(ask)), " ", what, ": ", verdict)
  }
  for (part in case$parts) agree(function(fit) eval(call("$", fit, part)), part)
  for (generic in c(case$generics, AIC, BIC, function(fit) c(logLik(fit)), function(fit) labels(terms(fit)))) {
    agree(generic, deparse1(generic))
  }
  for (type in case$types) agree(function(fit) predict(fit, new, type = type), type)
  if (name != "coxph") agree(function(fit) predict(fit, new))
  if (name %in% c("binomial", "gamma", "negbin", "survreg")) {
    agree(function(fit) predict(fit, new, type = "response", se.fit = TRUE))
  }
  if (!name %in% c("gaussian", "multinom")) agree(function(fit) lmtest::coeftest(fit)[1:3, ])
  if (name != "multinom") same(c(do.call(lmtest::waldtest, a)), c(do.call(lmtest::waldtest, b)), 1e-4)
  if (name != "multinom") same(c(do.call(lmtest::lrtest, a)), c(do.call(lmtest::lrtest, b)), 1e-4)
  glanced <- lapply(list(a[[2]], b[[2]]), function(fit) unlist(lapply(broom::glance(fit), as.vector)))
  shared <- setdiff(intersect(names(glanced[[1]]), names(glanced[[2]])), "statistic.wald")
  stopifnot(length(shared) >= 4)
  same(glanced[[1]][shared], glanced[[2]][shared], 1e-4)
  tested <- do.call(anova, c(b, if (inherits(b[[1]], "glm")) list(test = "Chisq")))
  p <- grep("^P", names(tested), value = TRUE)
  same(do.call(anova, c(a, test = "Chisq"))[2, p], tested[2, p], 1e-4)

  # Of all that R's fit and summary hold, nothing is NULL here.
  for (pair in list(list(a[[2]], b[[2]]), lapply(list(a[[2]], b[[2]]), summary))) {
    for (part in na.omit(names(pair[[2]]))) {
      stopifnot(length(tryCatch(pair[[1]][[part]], error = conditionMessage)) > 0)
    }
  }
  fits[[name]] <- list(ours = a[[2]], theirs = b[[2]], small = a[[1]], their_small = b[[1]])
}

fit <- fits$binomial$ours
for (generic in c(residuals, resid, fitted, weights, model.frame, model.matrix, na.action, hatvalues, rstandard,
                  cooks.distance, simulate, plot, broom::augment, sandwich::vcovHC, sandwich::vcovCL, survfit)) {
  fails(generic(fit), "stay at their sites")
}
fails(sum(residuals(fit, type = "pearson")^2), "quasipoisson")
fails(fit$fitted, "predict(fit, newdata)")
fails(fit[["residuals"]], "stay at their sites")
for (generic in c(summary, coef, vcov, confint, logLik, nobs, deviance, broom::tidy, broom::glance)) {
  fails(generic(fit, method = "other"), "does not take method")
}
fails(predict(fit, new, type = "terms"), "must be one of")
fails(predict(fits$gamma$ours, new, type = "class"), "must be one of")
fails(confint(fit), "Wald's")
fails(confint(fit, level = 95), "between 0 and 1")
fails(anova(fit), "Wald's")
same(with(fit, null.deviance - deviance), with(fits$binomial$theirs, null.deviance - deviance))
same(c(anova(fit, fits$binomial$small))[1:4], c(anova(fits$binomial$theirs, fits$binomial$their_small)))
same(drop1(fit, test = "LRT")[-1, "Pr(>Chi)"], drop1(fits$binomial$theirs, test = "LRT")[-1, "Pr(>Chi)"])
same(coef(step(fit, trace = 0)), coef(step(fits$binomial$theirs, trace = 0)))
same(coef(update(n3pc_glm(t ~ . - o - site, fed = fed), . ~ . - k)), coef(lm(t ~ x + g + w + e, d)))
fails(drop1(fits$quasi$ours), "nested fits")

linear <- lm(t ~ x + g, d, weights = w)
for (part in c("sigma", "r.squared", "adj.r.squared", "fstatistic", "cov.unscaled", "df")) {
  same(summary(fits$gaussian$ours)[[part]], summary(linear)[[part]])
}
same(lmtest::coeftest(fits$gaussian$ours)[, ], lmtest::coeftest(linear)[, ])
same(lmtest::coefci(fit), lmtest::coefci(fits$binomial$theirs), 1e-5)

rate <- k ~ x + offset(log(w))
for (part in c("df", "cov.scaled", "cov.unscaled")) {
  same(summary(n3pc_glm(rate, poisson, fed))[[part]],
       summary(glm(rate, poisson, d, control = list(epsilon = 1e-13)))[[part]], 1e-5)
}

cox <- fits$coxph
for (part in c("conf.int", "logtest")) same(summary(cox$ours)[[part]], summary(cox$theirs)[[part]])
same(predict(cox$ours, new, "risk", se.fit = TRUE, reference = "zero"),
     predict(cox$theirs, d[3:6, ], "risk", se.fit = TRUE, reference = "zero"))
fails(predict(cox$ours, new), "row of zeros")
fails(predict(cox$ours, new, reference = "strata"), "stay at their sites")
fails(n3pc_coxph(Surv(t, e) ~ x + strata(.site), fed, weights = w / 2), "robust")

fails(n3pc_glm(k ~ x, poisson, fed, offset = log(t)), "offset(...)")
fails(n3pc_glm(k ~ x, poisson, fed, data = d), "'fed'")
fails(n3pc_glm(k ~ x, poisson, fed, loss = "negbin"), "'loss' cannot be given")
robust <- n3pc_local(split(d[c("x", "t")], d$site), vcov = "HC1", max_rounds = 50)
same(vcov(n3pc_glm(t ~ x, fed = robust)), sandwich::vcovHC(lm(t ~ x, d), "HC1"))
same(n3pc_describe(robust, "x")$mean, mean(d$x))
