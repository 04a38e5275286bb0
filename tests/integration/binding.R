# Holds the installed R package to R's own fits of the pooled rows, for test_bindings.py.
# Usage: Rscript binding.R [SERVER KEYS FILE...]
library(n3pc)
library(survival)
options(warn = 2)

same <- function(ours, theirs, tolerance = 1e-6) {
  verdict <- all.equal(ours, theirs, tolerance = tolerance)
  if (!isTRUE(verdict)) stop(deparse1(substitute(ours)), ": ", paste(verdict, collapse = "; "))
}

fails <- function(expression, words) {
  message <- tryCatch(paste("no failure", class(expression)), condition = conditionMessage)
  if (!grepl(words, message, fixed = TRUE)) stop("expected '", words, "' in: ", message)
}

arguments <- commandArgs(trailingOnly = TRUE)
if (length(arguments) > 0) {
  fed <- n3pc_connect(arguments[1], arguments[2], clients = 2)
  pooled <- do.call(rbind, lapply(arguments[-(1:2)], read.csv))
  fails(n3pc_glm(y ~ xx, gaussian, fed), "'xx'")
  same(coef(n3pc_glm(y ~ x, gaussian, fed)), coef(lm(y ~ x, pooled)))
  same(n3pc_describe(fed, "x")$sd, sd(pooled$x))
  same(n3pc_sites(fed), c("site1", "site2"))
  robust <- n3pc_connect(arguments[1], arguments[2], vcov = "HC1", subset = "x > 0")
  same(vcov(n3pc_glm(y ~ x, gaussian, robust)), sandwich::vcovHC(lm(y ~ x, pooled, x > 0), "HC1"))
  fails(n3pc_describe(robust, "x"), "--subset")
  fails(n3pc_connect(arguments[1], arguments[2], vcow = "HC1"), "--vcow")
  quit()
}

set.seed(1)
rows <- 240
pooled <- data.frame(
  x = rnorm(rows), "body mass" = runif(rows) / 3, id = paste0("p", sample(rows)),
  dose = factor(sample(c("low", "mid", "=high; \"x\""), rows, TRUE), c("mid", "none", "low", "=high; \"x\"")),
  grade = ordered(sample(c("II", "IV", "IX"), rows, TRUE), c("II", "IX", "IV")),
  area = sample(c("NA", "007", "7"), rows, TRUE), old = runif(rows) > 0.5, w = sample(3, rows, TRUE),
  check.names = FALSE
)
pooled$event <- rbinom(rows, 1, plogis(pooled$x))
pooled$time <- ceiling(20 * rexp(rows, exp(pooled$x / 2)))
pooled$x[7] <- NA
site <- rep(c("north", "south", "west"), each = rows / 3)
fed <- n3pc_local(split(pooled, site))
tight <- glm.control(1e-13, 100)

formula <- event ~ x + I(2 * x) + dose + grade + area + old + `body mass`
ours <- n3pc_glm(formula, binomial, fed)
theirs <- glm(formula, binomial, pooled, control = glm.control(1e-9))
same(coef(ours), coef(theirs))
same(vcov(ours), vcov(theirs), 1e-4)
same(confint(ours, level = 0.9), confint.default(theirs, level = 0.9), 1e-4)
same(coef(summary(ours)), coef(summary(theirs)), 1e-4)
same(c(logLik(ours), AIC(ours), BIC(ours), nobs(ours)), c(logLik(theirs), AIC(theirs), BIC(theirs), nobs(theirs)))
same(broom::tidy(ours, exponentiate = TRUE), broom::tidy(theirs, exponentiate = TRUE), 1e-4)
same(broom::tidy(ours, conf.int = TRUE)$conf.high, unname(confint(ours)[, 2]))
for (type in c("link", "response")) {
  suppressWarnings(same(predict(ours, pooled[5:9, ], type), predict(theirs, pooled[5:9, ], type = type)))
}
suppressWarnings(
  same(predict(ours, pooled[5:9, ], se.fit = TRUE), predict(theirs, pooled[5:9, ], se.fit = TRUE), 1e-4)
)
stopifnot(any(grepl("odds ratio", capture.output(summary(ours)))), any(grepl("north", capture.output(ours))))

formulas <- c(time ~ x, time ~ x + dose)
ours <- lapply(formulas, function(f) n3pc_glm(f, Gamma("log"), fed, weights = w, subset = grade > "II"))
theirs <- lapply(formulas, function(f) glm(f, Gamma("log"), pooled, w, grade > "II", control = tight))
same(c(do.call(anova, ours)), c(do.call(anova, c(theirs, test = "F"))), 1e-5)
same(rownames(anova(ours[[2]])), c("x", "dose"))

numbers_only <- n3pc_local(split(pooled[c("time", "x")], site))
same(predict(n3pc_glm(time ~ x, fed = numbers_only), pooled[1:3, ]), predict(lm(time ~ x, pooled))[1:3])

ours <- n3pc_glm(time ~ . - id, fed = fed)
theirs <- lm(time ~ . - id, pooled)
same(confint(ours), confint(theirs))
ours <- unserialize(serialize(update(ours, time ~ x), NULL))
new <- data.frame(x = c(NA, 0.5), time = "unknown")
suppressWarnings(
  same(predict(ours, new, interval = "prediction"), predict(lm(time ~ x, pooled), new, interval = "prediction"))
)

ours <- n3pc_coxph(Surv(time, event) ~ x + old + strata(.site), fed, ties = "breslow")
theirs <- coxph(Surv(time, event) ~ x + old + strata(site), pooled, ties = "breslow")
same(c(coef(ours), vcov(ours), logLik(ours)), c(coef(theirs), vcov(theirs), logLik(theirs)))
same(predict(ours, pooled[1:3, ], "risk"), predict(theirs, type = "risk", reference = "zero")[1:3] |> setNames(1:3))

ours <- n3pc_glm(grade ~ old, "multinomial", fed)
shares <- prop.table(table(pooled$grade[pooled$old]))
same(predict(ours, data.frame(old = TRUE), "response")[1, ], c(shares))

table <- n3pc_describe(fed, c("x", "dose"), by = ".site")
means <- sapply(c(list(pooled$x), split(pooled$x, site)), mean, na.rm = TRUE)
same(table$mean[table$variable == "x"], unname(means))
stopifnot(setequal(stats::na.omit(table$level), pooled$dose), !any(n3pc_describe(fed)$sites_disagree))

fails(n3pc_glm(event ~ `$(touch x)`, binomial, fed), "'$(touch x)'")
fails(n3pc_glm(event ~ x, binomial, fed, max_rounds = 1), "did not converge")
fails(n3pc_glm(event ~ x, binomial, fed, max_round = 1), "--max-rounds")
fails(n3pc_coxph(Surv(time, event) ~ x, fed), "strata(.site)")
fails(anova(n3pc_glm(time ~ 1, fed = fed), n3pc_glm(time ~ x, fed = fed)), "239")

here <- dirname(sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
source(file.path(here, "binding_methods.R"))
source(file.path(here, "binding_columns.R"))

options(n3pc.program = "/nowhere/n3pc")
fails(n3pc_local(list(pooled)), "PATH")
