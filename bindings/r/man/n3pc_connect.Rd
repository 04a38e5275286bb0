\name{n3pc_connect}
\alias{n3pc_connect}
\alias{n3pc_local}
\alias{n3pc_sites}
\title{Choose the Sites of a Study}
\description{
  \code{n3pc_connect} reaches a standing federation, and fails at once if it cannot.
  \code{n3pc_local} treats files or data frames of this machine as sites.
  \code{n3pc_sites} gives the names of the sites that are there now.

  The package runs the \command{n3pc} program, which it finds on the \env{PATH} or through
  \code{options(n3pc.program = "/path/to/n3pc")}.
}
\usage{
n3pc_connect(server, keys = NULL, ...)
n3pc_local(sites, ...)
n3pc_sites(fed)
}
\arguments{
  \item{server}{The address of \command{n3pc-server --serve}, as \code{"HOST:PORT"}.}
  \item{keys}{The analyst's key file. On loopback a server may run without keys.}
  \item{sites}{The paths of files, or a list of data frames whose names become the sites' names.}
  \item{\dots}{Options of the program for every job that takes them, with underscores for dashes,
    such as \code{clients = 4}, \code{vcov = "HC1"} or, for local sites, \code{missing = -99}.}
  \item{fed}{A federation.}
}
\details{
  Data frames are copied to files in \code{\link{tempdir}}, which last for the \R session. Factors
  keep the order of their levels. An empty string counts as missing. As a term, a \code{Date} counts
  days, a \code{POSIXct} seconds, and a \code{difftime} the first site's units, to which other sites
  and new rows are converted. A job stops if it uses a column whose classes of time or value labels
  disagree between the sites, or if it would read a time in a zone other than UTC.
}
\value{A federation, for \code{\link{n3pc_glm}} and \code{\link{n3pc_describe}}.}
\examples{
if (nzchar(Sys.which("n3pc"))) {
  n3pc_sites(n3pc_local(split(iris, iris$Species)))
}
\dontrun{fed <- n3pc_connect("hub.example.org:7310", "analyst.pem", clients = 4)}
}
