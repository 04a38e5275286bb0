\name{n3pc_describe}
\alias{n3pc_describe}
\title{Describe the Rows of All Sites}
\description{Gives the counts, means, standard deviations and percentages of a paper's Table 1.}
\usage{n3pc_describe(fed, variables = NULL, by = NULL, ..., out = NULL)}
\arguments{
  \item{fed}{From \code{\link{n3pc_connect}} or \code{\link{n3pc_local}}.}
  \item{variables}{The names of columns. \code{"factor(a)"} counts a column of numbers by value.
    With none, the result lists each column's type at each site.}
  \item{by}{A column, or \code{".site"}, for whose values the figures are given too.}
  \item{\dots}{Further options of \command{n3pc describe}.}
  \item{out}{A folder in which to keep \file{table.csv} and \file{report.html}.}
}
\value{
  A data frame with \code{variable}, \code{level}, \code{group}, \code{n}, \code{missing},
  \code{mean}, \code{sd} and \code{percent}. \code{group} is \code{NA} for all rows together. A
  figure that a site withholds is \code{NA}.
}
\examples{
if (nzchar(Sys.which("n3pc"))) {
  n3pc_describe(n3pc_local(split(iris, iris$Species)), "Sepal.Length", by = ".site")
}
}
