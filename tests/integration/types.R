# Writes one study's rows as two sites might export them, and prints R's fits of the pooled rows.
# Usage: Rscript types.R FOLDER CASES, where each line of CASES is a formula, a tab and a subset.
library(haven)
library(survival)
arguments <- commandArgs(TRUE)
setwd(arguments[1])
Sys.setenv(TZ = "UTC")
invisible(Sys.setlocale("LC_COLLATE", "C"))
invisible(Sys.setlocale("LC_TIME", "C"))
set.seed(1)

n <- 160
d <- data.frame(site = rep(c("a", "b"), each = n / 2), x = round(rnorm(n), 2), died = rbinom(n, 1, 0.6))
d$entry <- as.Date("2018-01-01") + sample(900, n)
d$exit <- d$entry + sample(20:400, n)
d$death <- replace(d$exit, d$died == 0 | d$site == "b", NA)
d$visit <- as.Date("2019-03-01") + sample(c(0, 31, 92), n, TRUE)
d$admitted <- as.POSIXct("2019-01-01", tz = "UTC") + sample(3e7, n) + 0.25
d$left <- d$admitted + sample(7200:900000, n)
d$left[c(1, n)] <- d$admitted[c(1, n)] + 7200
d$sex <- sample(c("female", "male"), n, TRUE)
d$dose <- sample(c(0.1, 0.2, 0.3), n, TRUE)
d$crp <- as.character(round(runif(n, 0.6, 9), 2))
d$crp[1:12] <- "<0.5"
d$y <- round(d$x + as.numeric(d$entry - d$entry[1]) / 300 + (d$sex == "male") + rnorm(n), 3)

text <- d
text$admitted <- ifelse(d$site == "a", format(d$admitted, "%FT%H:%M:%OS2Z"),
                        format(d$admitted + 19800, "%F %H:%M:%OS2+05:30"))
text$left <- format(d$left, "%F %H:%M:%OS3")
text$dmy <- format(d$entry, "%d.%m.%Y")
text$mdy <- format(d$entry, "%m/%d/%y")
text$sas <- toupper(format(d$admitted, "%d%b%Y:%H:%M:%OS2"))
text$digits <- format(d$entry, "%Y%m%d")
text$serial <- as.numeric(d$entry - as.Date("1899-12-30"))
d[c("dmy", "mdy", "sas", "digits", "serial")] <- text[c("dmy", "mdy", "sas", "digits", "serial")]

write.csv(text, "ab.csv", row.names = FALSE, na = "")
for (site in c("a", "b")) {
  write.csv(text[d$site == site, ], paste0(site, ".csv"), row.names = FALSE, na = "")
  rows <- d[d$site == site, ]
  rows$sex <- labelled(match(rows$sex, c("female", "male")), c(female = 1L, male = 2L))
  rows$status <- labelled(rows$died + 1L, c(alive = 1L, died = 2L))
  write_dta(rows, paste0(site, ".dta"))
}
timed <- transform(rows, entry = as.POSIXct(entry), exit = as.POSIXct(exit))
write_dta(timed, "b-timed.dta")
write_dta(transform(rows, entry = as.numeric(entry), exit = as.numeric(exit)), "b-numbers.dta")
rows$sex <- labelled(3L - as.integer(rows$sex), c(male = 1L, female = 2L))
rows$status <- labelled(2L - rows$died, c(Died = 1L, Alive = 2L))
rows$vital <- labelled(2L - rows$died, c("Dead of disease" = 1L, "Alive with disease" = 2L))
rows$numbered <- labelled(2L - rows$died, c("1. dead" = 1L, "2. alive" = 2L))
rows$group <- labelled(2L - rows$died, c(case = 1L, control = 2L))
rows$free <- labelled(rows$died + 1L, c("event free" = 1L, "event seen" = 2L))
write_sav(rows, "b-reversed.sav")

for (case in strsplit(readLines(arguments[2]), "\t")) {
  formula <- as.formula(sub("strata(.site)", "strata(site)", case[1], fixed = TRUE))
  rows <- d[which(eval(str2lang(case[2]), d) & TRUE | logical(n)), ]
  fit <- if (startsWith(case[1], "Surv")) coxph(formula, rows) else suppressWarnings(lm(formula, rows))
  cat(rbind(names(coef(fit)), sprintf("%.17g", coef(fit))), sep = "\t")
  cat("\n")
}
