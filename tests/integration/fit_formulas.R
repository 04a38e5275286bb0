# Fits each job of jobs.tsv with lm() on the sites' files together, and writes fits.tsv.
# Usage: Rscript fit_formulas.R SITE.csv...
library(splines)
invisible(Sys.setlocale("LC_COLLATE", "C"))

read_site <- function(path) {
  cbind(read.csv(path, check.names = FALSE), .site = sub("[.]csv$", "", basename(path)))
}

declare <- function(data, levels, ordered) {
  for (entry in strsplit(strsplit(levels, "; ")[[1]], "[=,]")) {
    data[[entry[1]]] <- factor(data[[entry[1]]], union(entry[-1], sort(data[[entry[1]]])))
  }
  for (column in strsplit(ordered, ",")[[1]]) {
    data[[column]] <- as.ordered(data[[column]])
  }
  data
}

lines_of <- function(kind, name = "", value = NA, error = NA) {
  data.frame(kind, name, value, error)
}

fit <- function(job, data) {
  data <- declare(data, job$levels, job$ordered)
  call <- list(quote(lm), str2lang(job$formula), data = data, na.action = na.exclude)
  for (option in c("weights", "subset")) {
    if (job[[option]] != "") call[[option]] <- str2lang(job[[option]])
  }
  model <- suppressWarnings(eval(as.call(call)))
  rbind(
    lines_of("coefficient", names(coef(model)), coef(model), sqrt(diag(vcov(model)))),
    lines_of("fitted", value = head(c(fitted(model)), 8))
  )
}

pooled <- do.call(rbind, lapply(commandArgs(trailingOnly = TRUE), read_site))
jobs <- read.delim("jobs.tsv", quote = "", colClasses = "character")
fits <- do.call(rbind, lapply(seq_len(nrow(jobs)), function(i) {
  failure <- function(error) lines_of("error", conditionMessage(error))
  cbind(job = i - 1, tryCatch(fit(jobs[i, ], pooled), error = failure))
}))
write.table(fits, "fits.tsv", sep = "\t", quote = FALSE, row.names = FALSE, na = "nan")
