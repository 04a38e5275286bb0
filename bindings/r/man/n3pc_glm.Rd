\name{n3pc_glm}
\alias{n3pc_glm}
\alias{n3pc_coxph}
\title{Fit a Model to the Rows of All Sites}
\description{
  These give what \code{\link{glm}} and \code{survival::coxph} would give on the pooled rows.
}
\usage{
n3pc_glm(formula, family = stats::gaussian, fed, weights = NULL, subset = NULL, ...,
         out = NULL)
n3pc_coxph(formula, fed, ties = c("efron", "breslow"), weights = NULL, subset = NULL,
           ..., out = NULL)
}
\arguments{
  \item{formula}{A formula in the sites' columns. The sites cannot see the variables of your
    session: put their values in with \code{\link{bquote}}. Cox's needs \code{strata(.site)}.}
  \item{family}{As for \code{glm}, or any \code{--loss} of the program as a string, such as
    \code{"negbin"}, \code{"multinomial"}, \code{"ordinal"} or \code{"weibull"}.}
  \item{fed}{From \code{\link{n3pc_connect}} or \code{\link{n3pc_local}}.}
  \item{weights, subset}{Expressions in the sites' columns.}
  \item{ties}{The rule for tied times.}
  \item{\dots}{Further options of the program, such as \code{vcov = "HC1"} or
    \code{sites = c("north", "south")}. Any other argument is an error.}
  \item{out}{A folder in which to keep the fit's files, with its \file{report.html}.}
}
\details{
  A fit that ran out of rounds or found separation gives a warning, and any other failure an error.
  An interrupt cancels the job.

  Factors have treatment contrasts, and ordered factors polynomial ones. A fit stops if
  \code{options(contrasts = )} or a factor's own contrasts would change it.
}
\value{An \code{\link{n3pc_fit}}.}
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
