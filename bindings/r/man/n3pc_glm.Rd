\name{n3pc_glm}
\alias{n3pc_glm}
\alias{n3pc_coxph}
\alias{predict.n3pc_fit}
\alias{anova.n3pc_fit}
\title{Fit a Model to the Rows of All Sites}
\description{
  These give what \code{\link{glm}} and \code{survival::coxph} would give on the pooled rows.
}
\usage{
n3pc_glm(formula, family = stats::gaussian, fed, weights = NULL, subset = NULL, ...,
         out = NULL)
n3pc_coxph(formula, fed, ties = c("efron", "breslow"), weights = NULL, subset = NULL,
           ..., out = NULL)
\method{predict}{n3pc_fit}(object, newdata, type = c("link", "response", "lp", "risk", "class"),
        interval = c("none", "confidence", "prediction"), level = 0.95,
        se.fit = FALSE, ...)
\method{anova}{n3pc_fit}(object, ..., test = NULL)
}
\arguments{
  \item{formula}{A formula in the sites' columns. The sites cannot see the variables of your
    session: put their values in with \code{\link{bquote}}. Cox's needs \code{strata(.site)}.}
  \item{family}{As for \code{glm}, or any \code{--loss} of the program as a string, such as
    \code{"negbin"}, \code{"multinomial"}, \code{"ordinal"} or \code{"weibull"}.}
  \item{fed}{From \code{\link{n3pc_connect}} or \code{\link{n3pc_local}}.}
  \item{weights, subset}{Expressions in the sites' columns.}
  \item{ties}{The rule for tied times.}
  \item{\dots}{For a fit, further options of the program, such as \code{vcov = "HC1"} or
    \code{sites = c("north", "south")}. For \code{anova}, further fits.}
  \item{out}{A folder in which to keep the fit's files, with its \file{report.html}.}
  \item{object}{A fit.}
  \item{newdata}{A data frame of predictors.}
  \item{type}{\code{"link"} and \code{"lp"} give the linear predictor, \code{"response"} and
    \code{"risk"} the mean, the probabilities or the relative hazard, and \code{"class"} the
    likeliest class. Cox's predictions are relative to a row of zeros.}
  \item{interval, level}{The kind and the coverage of an interval for the response.}
  \item{se.fit}{Whether to return a list of the \code{fit} and of \code{se.fit}, the standard errors
    of the linear predictor.}
  \item{test}{The family decides the test, so this only warns if you expected the other.}
}
\details{
  \code{anova} tests nested fits from the smallest up, or with one fit gives Wald's test of each
  term. \code{confint} gives Wald's intervals, from the t distribution where the dispersion is
  estimated. \code{nobs} counts rows, in Cox's model too.

  A fit that ran out of rounds or found separation gives a warning, and any other failure an error.
  An interrupt cancels the job.
}
\value{
  A fit, which answers \code{print}, \code{summary}, \code{coef}, \code{vcov}, \code{confint},
  \code{predict}, \code{anova}, \code{logLik}, \code{AIC}, \code{deviance}, \code{nobs} and
  \code{broom::tidy}. It holds all that these need, so \code{\link{saveRDS}} keeps it. Its
  \code{model} and \code{run} are the program's \file{model.json} and \file{summary.json}.
}
\examples{
if (nzchar(Sys.which("n3pc"))) {
  fed <- n3pc_local(split(warpbreaks, warpbreaks$wool))
  small <- n3pc_glm(breaks ~ tension, poisson, fed)
  large <- n3pc_glm(breaks ~ tension + .site, poisson, fed)
  print(summary(large))
  print(anova(small, large))
  predict(small, data.frame(tension = "M"), type = "response")
}
}
