\name{n3pc_fit}
\alias{n3pc_fit}
\alias{predict.n3pc_fit}
\alias{anova.n3pc_fit}
\title{What a Fit Answers}
\description{
  A fit stands in for one of \code{glm}, \code{glm.nb}, \code{polr}, \code{multinom}, \code{coxph}
  or \code{survreg}, and a linear one also for \code{lm}. It holds all that it needs, so
  \code{\link{saveRDS}} keeps it. What it cannot answer is an error that gives the reason.
}
\usage{
\method{predict}{n3pc_fit}(object, newdata, type = NULL,
        interval = c("none", "confidence", "prediction"), level = 0.95,
        se.fit = FALSE, p = c(0.1, 0.9), reference = NULL, ...)
\method{anova}{n3pc_fit}(object, ..., test = NULL)
}
\arguments{
  \item{object}{From \code{\link{n3pc_glm}} or \code{\link{n3pc_coxph}}.}
  \item{newdata}{A data frame of predictors.}
  \item{type}{As for \R's own fit, with its default: \code{"link"} or \code{"response"};
    \code{"class"} or \code{"probs"} for classes; \code{"lp"} or \code{"risk"} for Cox's model; and
    \code{"response"}, \code{"lp"}, \code{"quantile"} or \code{"uquantile"} for those of
    \code{survreg}.}
  \item{interval, level}{The kind and the coverage of an interval for the response.}
  \item{se.fit}{Whether to return a list with the \code{fit} and its standard errors.}
  \item{p}{The probabilities of the quantiles.}
  \item{reference}{Cox's predictions are relative to a row of zeros. \code{"zero"} says that you
    know, and spares the message.}
  \item{\dots}{For \code{anova}, further fits, which must be nested.}
  \item{test}{\code{"F"}, the default where the dispersion is estimated, or \code{"Chisq"}.}
}
\section{Methods}{
  \code{print}, \code{summary}, \code{coef}, \code{vcov}, \code{confint}, \code{predict},
  \code{anova}, \code{logLik}, \code{AIC}, \code{BIC}, \code{extractAIC}, \code{deviance},
  \code{df.residual}, \code{sigma}, \code{nobs}, \code{family}, \code{formula}, \code{terms},
  \code{update}, \code{drop1}, \code{add1} and \code{step}; \pkg{lmtest}'s \code{coeftest},
  \code{coefci}, \code{lrtest} and \code{waldtest}; and \pkg{broom}'s \code{tidy} and \code{glance}.

  As in \R, \code{nobs} and \code{BIC} count a Cox fit's events. \code{coeftest} uses t for a linear
  or an ordinal fit, and otherwise z. \code{drop1}, \code{add1} and \code{step} run a job for each
  term, and stop for \code{negbin} and for a dispersion other than a linear fit's.

  \code{residuals}, \code{fitted}, \code{weights}, \code{model.frame} and the like stop, since the
  rows stay at their sites.
}
\section{Parts}{
  A fit and its summary have those of \R's parts that need no rows, such as \code{aic},
  \code{deviance}, \code{theta}, \code{zeta}, \code{scale}, \code{loglik} and \code{r.squared}.
  \code{names} lists them, and asking for another is an error. \code{model} and \code{run} are the
  program's \file{model.json} and \file{summary.json}.
}
\section{Differences}{
  \code{confint} gives Wald's intervals, from the t distribution where the dispersion is estimated.
  \code{anova} of one fit gives Wald's test of each term given the others. Each says so in a message
  where \R's answer would be another.

  \code{coef}, \code{tidy} and the summary's table have a row for every estimate, with thresholds,
  \code{Log(scale)} and a multinomial fit's \code{CLASS/TERM}. That table has the four columns of
  \code{glm}'s, for Cox's model too. A \code{vcov} given with the fit holds for all its tests.
}
\examples{
if (nzchar(Sys.which("n3pc"))) {
  fit <- n3pc_glm(breaks ~ tension, quasipoisson, n3pc_local(split(warpbreaks, warpbreaks$wool)))
  print(summary(fit)$dispersion)
  try(residuals(fit))
}
}
