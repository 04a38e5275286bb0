# What a fit holds under the names of R's own fits, and the reasons for what it cannot hold.

loss_name <- function(fit) sub(":.*", "", fit$model$loss)

# The value of "link" in "gamma:link=log", or `otherwise`.
loss_setting <- function(fit, otherwise = NULL) {
  if (grepl("=", fit$model$loss, fixed = TRUE)) sub(".*=", "", fit$model$loss) else otherwise
}

# The class of the fit that R would make.
kind_of <- function(fit) {
  switch(loss_name(fit), negbin = "negbin", ordinal = "polr", multinomial = "multinom",
         cox = "coxph", weibull = , exponential = , lognormal = , loglogistic = "survreg", "glm")
}

is_linear <- function(fit) {
  loss_name(fit) == "gaussian" && loss_setting(fit, "identity") == "identity"
}

# A figure of model.json, which is NA where the fit has none.
figure <- function(fit, name) {
  value <- fit$model$statistics[[name]]
  if (is.null(value)) NA_real_ else value
}

log_likelihoods <- function(fit) -c(figure(fit, "null_deviance"), figure(fit, "deviance")) / 2

rank_of <- function(fit) sum(!is.na(coef(fit)))

glm_family <- function(fit) {
  name <- switch(loss_name(fit), logistic = "binomial", gamma = "Gamma",
                 chartr("-", ".", loss_name(fit)))
  if (name == "negbin" && requireNamespace("MASS", quietly = TRUE)) {
    MASS::negative.binomial(theta_of(fit))
  } else if (name %in% getNamespaceExports("stats")) {
    do.call(getExportedValue("stats", name), as.list(c(link = loss_setting(fit))))
  }
}

theta_of <- function(fit) c(fit$model$nuisance$value, Inf)[1]

polr_parts <- function(fit) {
  classes <- fit$model$schema$classes
  is_slope <- seq_along(coef(fit)) <= length(coef(fit)) - length(classes) + 1
  link <- loss_setting(fit, "logit")
  list(coefficients = coef(fit)[is_slope & !is.na(coef(fit))], zeta = coef(fit)[!is_slope],
       lev = classes, edf = rank_of(fit), n = if_known(nobs(fit)), nobs = if_known(nobs(fit)),
       method = if (link == "logit") "logistic" else link)
}

multinom_parts <- function(fit) {
  list(lev = fit$model$schema$classes, edf = rank_of(fit), AIC = figure(fit, "aic"))
}

coxph_parts <- function(fit) {
  list(var = unname(if_known(vcov(fit))), loglik = log_likelihoods(fit), n = figure(fit, "rows"),
       nevent = if_known(nobs(fit)), method = loss_setting(fit, "efron"),
       wald.test = if_known(wald_statistic(fit)))
}

wald_statistic <- function(fit) {
  z <- coef(fit, complete = FALSE) / sqrt(diag(vcov(fit, complete = FALSE)))
  sum(z * solve(stats::cov2cor(vcov(fit, complete = FALSE)), z))
}

survreg_parts <- function(fit) {
  is_scale <- names(coef(fit)) == "Log(scale)"
  list(coefficients = coef(fit)[!is_scale], scale = exp(sum(coef(fit)[is_scale])),
       var = unname(if_known(vcov(fit))), loglik = log_likelihoods(fit), df = rank_of(fit),
       idf = figure(fit, "rows") - figure(fit, "null_df"), dist = loss_name(fit))
}

negbin_parts <- function(fit) {
  list(theta = theta_of(fit), SE.theta = fit$model$nuisance$std_error,
       twologlik = 2 * figure(fit, "log_likelihood"))
}

# NULL where the fit has no such value, so that asking for that part stops.
if_known <- function(value) tryCatch(value, n3pc_unknown = function(condition) NULL)

stop_unknown <- function(...) stop(errorCondition(paste0(...), class = "n3pc_unknown"))

# They are stored, and not worked out by `$`, so that with() and names() see them.
with_parts <- function(fit) {
  parts <- list(
    coefficients = coef(fit), deviance = deviance(fit), df.residual = if_known(df.residual(fit)),
    null.deviance = figure(fit, "null_deviance"), df.null = if (kind_of(fit) != "polr") {
      figure(fit, "null_df")
    }, aic = figure(fit, "aic"), terms = terms(fit), xlevels = fit$model$schema$levels
  )
  glm <- list(rank = rank_of(fit), family = glm_family(fit))
  own <- switch(kind_of(fit), glm = glm, negbin = c(glm, negbin_parts(fit)), polr = polr_parts(fit),
                multinom = multinom_parts(fit), coxph = coxph_parts(fit),
                survreg = survreg_parts(fit))
  parts[names(own)] <- own
  parts <- Filter(Negate(is.null), parts)
  fit[names(parts)] <- parts
  fit
}

stop_for_rows <- function(what) {
  advice <- if (grepl("resid", what)) {
    paste(" For Pearson's dispersion, fit quasipoisson or quasibinomial and read",
          "summary(fit)$dispersion.")
  } else if (grepl("fitted|predictors|augment", what)) {
    " For rows that you hold, use predict(fit, newdata)."
  } else if (grepl("estfun|vcov", what)) {
    " For robust errors, fit with vcov = \"HC0\", \"HC1\" or \"cluster:COLUMN\"."
  }
  stop(what, " needs the fit's rows, which stay at their sites.", advice, call. = FALSE)
}

# The method of every generic that needs rows.
needs_rows <- function(...) stop_for_rows(paste0(.Generic, "()"))

# A list gives NULL for a part that it lacks, and sum(NULL) is a plausible 0.
part_of <- function(x, name, exact = TRUE) {
  if (!is.character(name) || length(name) != 1) {
    return(.subset2(x, name))
  }
  of_rows <- c("residuals", "fitted.values", "linear.predictors", "weights", "prior.weights", "y",
               "x", "data", "offset", "effects", "qr", "na.action", "lp", "deviance.resid")
  known <- c(names(x), of_rows)
  found <- known[if (isTRUE(exact)) match(name, known) else pmatch(name, known)]
  if (found %in% names(x)) {
    return(.subset2(x, found))
  }
  if (!is.na(found)) stop_for_rows(paste0("'", found, "'"))
  stop("n3pc gives no '", name, "' here. It gives: ", toString(names(x)), call. = FALSE)
}

part_by_prefix <- function(x, name) part_of(x, name, exact = FALSE)

part_by_name <- function(x, i, exact = TRUE, ...) part_of(x, i, exact)
