# Part of binding.R: the columns of data frames keep what their classes mean.
set.seed(3)
rows <- 120
d <- data.frame(y = rnorm(rows), entry = as.Date("2019-01-01") + sample(0:5 * 70, rows, TRUE),
                g = factor(sample(3, rows, TRUE), 3:1, c("20", "5", "10")), h = sample(c("u", "v"), rows, TRUE))
d$stay <- as.difftime(runif(rows, 1, 9), units = "weeks")
d$exit <- d$entry + sample(400, rows)
d$born <- d$entry - 365.25 * sample(20:80, rows, TRUE)
d$came <- as.POSIXct("2019-03-01", "Europe/Zurich") + runif(rows, 0, 9e6)
d$left <- d$came + runif(rows, 4e3, 9e5)
d$code <- sample(c(1, 2, 9), rows, TRUE)
sites <- split(d, rep(1:2, each = rows / 2))
units(sites[[2]]$stay) <- "hours"
attr(sites[[2]]$came, "tzone") <- "America/New_York"
sites[[2]]$left <- as.POSIXlt(sites[[2]]$left)
changed <- function(name, change, at = 1:2) {
  sites[at] <- lapply(sites[at], function(site) `[[<-`(site, name, value = change(site[[name]])))
  n3pc::n3pc_local(sites)
}
fed <- n3pc_local(sites)

Sys.setenv(TZ = "UTC")
for (formula in c(y ~ entry + stay + born, y ~ came + I(exit - entry), y ~ I(left - came),
                  y ~ as.numeric(stay, units = "days") + I(entry >= "2019-05-01"),
                  y ~ difftime(left, came, units = "days") + as.numeric(g),
                  y ~ I(exit - entry > stay) + I(came > as.POSIXct("2019-04-10 12:00:00", tz = "UTC")))) {
  ours <- n3pc_glm(formula, fed = fed)
  theirs <- suppressWarnings(lm(formula, d))
  same(coef(ours), coef(theirs))
  same(predict(ours, sites[[2]]), fitted(theirs)[rownames(sites[[2]])])
}
long <- bquote(y ~ I(stay > .(as.difftime(20, units = "days"))) + I(entry > .(as.Date("2019-05-01"))))
same(unname(coef(n3pc_glm(long, fed = fed))), unname(coef(lm(long, d))))
Sys.setenv(TZ = "Asia/Tokyo")
fails(n3pc_glm(y ~ h, fed = fed, subset = came > "2019-04-10"), "time zone")
Sys.unsetenv("TZ")
same(n3pc_describe(fed, c("stay", "entry"))$mean, c(mean(as.numeric(d$stay)), mean(as.numeric(d$entry))))
fails(predict(n3pc_glm(y ~ entry, fed = fed), data.frame(entry = d$came)), "POSIXct")
grid <- data.frame(entry = seq(min(d$entry), max(d$entry), length.out = 4))
in_days <- changed("entry", as.numeric)$files
for (place in list(fed, n3pc_local(in_days))) {
  ours <- n3pc_glm(y ~ entry, fed = place)
  for (new in list(grid, d[1:2, ])) same(predict(ours, new), predict(lm(y ~ entry, d), new))
}
visits <- data.frame(y = d$y, visit = as.Date("2020-01-01") + seq_along(d$y) %% 3)
same(predict(n3pc_glm(y ~ factor(visit), fed = n3pc_local(visits)), visits), fitted(lm(y ~ factor(visit), visits)))
with_total <- data.frame(y = c(1:11, 66), x = c((1:11)^2, 506), row = c(letters[1:11], "Total"))
same(coef(n3pc_glm(y ~ x, fed = n3pc_local(with_total))), coef(lm(y ~ x, with_total)))
same(predict(n3pc_glm(y ~ g, fed = fed), d[1, ]), fitted(lm(y ~ g, d))[1])
mixed <- changed("entry", as.POSIXct, 2)
fails(n3pc_glm(y ~ entry, fed = mixed), "Date at one site and POSIXct at another")
same(coef(n3pc_glm(y ~ g + h, fed = mixed, levels = "h=v")),
     coef(lm(y ~ g + h, transform(d, h = factor(h, c("v", "u"))))))
fails(n3pc_glm(y ~ stay, fed = changed("stay", as.numeric, 1)), "difftime at another")

known <- coef(lm(y ~ code, d, code != 9))
labelled <- function(code) haven::labelled_spss(code, c(male = 1, female = 2), na_values = 9)
same(coef(n3pc_glm(y ~ code, fed = changed("code", labelled))), known)
same(coef(n3pc_glm(y ~ code, fed = changed("code", bit64::as.integer64), subset = code < 9)), known)
marked <- n3pc_glm(y ~ code, fed = n3pc_local(sites, missing = 9))
same(coef(marked), known)
stopifnot(is.na(suppressWarnings(predict(marked, data.frame(code = 9)))))
sites[[1]]$code <- labelled(sites[[1]]$code)
swapped <- changed("code", function(code) haven::labelled(code, c(female = 1, male = 2)), 2)
fails(n3pc_glm(y ~ code, fed = swapped), "value labels")

fails(n3pc_glm(y ~ as.numeric(g), fed = changed("g", function(g) factor(g, c("1", levels(g))))), "droplevels")
fails(n3pc_glm(y ~ g, fed = changed("g", function(g) C(g, contr.sum))), "contrasts of its own")
before <- options(contrasts = c("contr.sum", "contr.helmert"))
for (formula in c(y ~ g, y ~ I(y > 0), y ~ 0 + g + g:h)) fails(n3pc_glm(formula, fed = fed), "contr.sum")
fails(n3pc_glm(y ~ ordered(h), fed = fed), "contr.helmert")
same(coef(n3pc_glm(y ~ 0 + g + stay, fed = fed)), coef(lm(y ~ 0 + g + stay, d)))
options(before)
