"""Dates, value labels and codes: each job gives R's fit of the pooled rows, or says what the sites differ in."""

import csv
import json
import shutil
import subprocess
import tempfile
import unittest
from datetime import date, timedelta
from pathlib import Path

from support import TIMEOUT, ProgramTest, read_coefficients, read_summary, read_table

LINEAR = ["--loss", "gaussian", "--formula"]
COX = ["--loss", "cox", "--formula"]
TEXT, STATA, MIXED = ["a.csv", "b.csv"], ["a.dta", "b.dta"], ["a.csv", "b.dta"]

STAY = "I(exit - entry) ~ x"
HOURS = 'as.numeric(left - admitted, units = "hours") ~ x'
MALE = 'y ~ x + I(sex == "male")'
TREND = "y ~ x + entry"
SURVIVAL = "Surv(exit - entry, died) ~ x + strata(.site)"

# The formula, the subset, and the files that must give R's fit of it.
CASES = [
    (STAY, "", TEXT, STATA, MIXED),
    (TREND, "", TEXT, STATA, MIXED),
    (HOURS, "", TEXT, MIXED),
    (MALE, "", STATA, MIXED, ["a.dta", "b-reversed.sav"]),
    (SURVIVAL, "", MIXED),
    ("y ~ x + visit", "", TEXT),
    ("y ~ factor(as.Date(visit))", "", MIXED),
    ("I(left - admitted) ~ x", "", TEXT),
    ("I(as.Date(exit) - as.Date(entry)) ~ x", "", ["a.dta", "b-timed.dta"]),
    ('difftime(exit, entry, units = "weeks") ~ x', "", ["a.csv", "b-timed.dta"]),
    ('y ~ as.Date(entry, origin = "1970-01-01")', "", ["a.csv", "b-numbers.dta"]),
    ('I(exit - as.Date(dmy, "%d.%m.%Y")) ~ x', "", MIXED),
    ('y ~ as.numeric(as.Date(mdy, format = "%m/%d/%y") - as.Date("2019-01-01"))', "", TEXT),
    ('y ~ as.Date(digits, "%Y%m%d")', "", MIXED),
    ('y ~ as.Date(serial, origin = "1899-12-30")', "", TEXT),
    ('difftime(left, as.POSIXct(sas, format = "%d%b%Y:%H:%M:%OS"), units = "mins") ~ x', "", TEXT),
    ("y ~ x", 'entry >= "2019-01-01" & "2020-03-01" > entry + 30', TEXT, ["a.dta", "b.csv"]),
    ("y ~ x", 'admitted < "2019-07-01 12:00"', MIXED),
    ('y ~ I(visit == "2019-04-01")', 'visit %in% as.Date(c("2019-03-01", "2019-04-01"))', MIXED),
    ('y ~ cut(entry, as.Date(c("2018-01-01", "2019-01-01", "2021-01-01")))', "", MIXED),
    ("y ~ I(as.numeric(entry - mean(entry))/365.25) + offset(log(as.numeric(exit - entry)))", "", TEXT),
    ('I(pmin(exit, as.Date("2020-01-01") + 200) - entry) ~ I(entry + (exit - entry) * 2 > "2020-01-01")', "", TEXT),
    ("y ~ I(ifelse(is.na(death), exit + 9, death) - as.numeric(entry))", "", TEXT),
    ("y ~ I(entry + (exit - entry)/2)", "", TEXT, STATA, MIXED),
    ("y ~ I((exit - entry)/365.25)", "", MIXED),
    ("y ~ I(left - admitted > (exit - entry)/50)", "", STATA, MIXED),
    ('I(pmin(death, as.Date("2019-06-01"), exit + 9, na.rm = TRUE) - entry) ~ x', "", TEXT, MIXED),
    ("y ~ pmax(entry, death, na.rm = TRUE)", "", MIXED),
    ('y ~ ifelse(crp == "<0.5", 0.25, as.numeric(crp))', "", TEXT, STATA),
    ('y ~ as.numeric(ifelse(crp == "<0.5", "0.25", crp))', "", TEXT),
    ('y ~ factor(sex, levels = c("male", "female"))', "", ["a.csv", "b-reversed.sav"]),
]
AS_IN_R = {"y ~ x + visit": "y ~ x + factor(visit)"}


@unittest.skipUnless(shutil.which("Rscript"), "R is absent")
class ExportsTest(ProgramTest):
    @classmethod
    def setUpClass(cls):
        folder = tempfile.TemporaryDirectory(prefix="n3pc-test-")
        cls.addClassCleanup(folder.cleanup)
        cls.exports = Path(folder.name)
        cases = cls.exports / "cases"
        cases.write_text("".join(f"{AS_IN_R.get(case[0], case[0])}\t{case[1] or 'TRUE'}\n" for case in CASES))
        command = ["Rscript", Path(__file__).with_name("types.R"), cls.exports, cases]
        lines = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True, timeout=TIMEOUT).stdout
        cls.fits = {}
        for case, line in zip(CASES, lines.splitlines(), strict=True):
            cells = line.replace("factor(visit)", "visit").split("\t")
            cls.fits[case[:2]] = dict(zip(cells[::2], map(float, cells[1::2])))

    def paths(self, names):
        return [self.exports / name for name in names]

    def job(self, formula, names, *options):
        return [*(COX if formula.startswith("Surv") else LINEAR), formula, *self.paths(names), *options]

    def refuse(self, formula, names, *options, saying):
        job = self.job(formula, names, *options)
        self.assert_refused("n3pc", "train", *job, "--out", self.new_out(), saying=saying)

    def assert_fit(self, out, formula, subset=""):
        found, expected = read_coefficients(out), self.fits[formula, subset]
        self.assertEqual(list(found), list(expected))
        for name, value in expected.items():
            self.assertAlmostEqual(found[name] / value, 1, 6, name)

    def predictions(self, out, name):
        printed = self.n3pc("predict", out / "model.json", self.exports / name).stdout
        return [round(float(row[-1]), 6) for row in list(csv.reader(printed.splitlines()))[1:]]

    def test_each_case_gives_rs_fit(self):
        for formula, subset, *studies in CASES:
            for names in studies:
                with self.subTest(formula, subset=subset, files=names):
                    out = self.train(*self.job(formula, names, *(["--subset", subset] if subset else [])))
                    self.assert_fit(out, formula, subset)

    def test_units_that_differ_between_sites_are_refused(self):
        for formula, other, saying in [
            (STAY, "b-timed.dta", ["exit - entry is in days at site a", "secs at site b-timed"]),
            ("log(exit - entry) ~ x", "b-numbers.dta", ["plain numbers at site b-numbers", "origin"]),
            ("y ~ poly(as.numeric(entry), 2)", "b-timed.dta", "date-times at site b-timed"),
            ("y ~ I(entry > 18000)", "b-timed.dta", "date-times at site b-timed"),
            ('y ~ I(entry > "2019-01-01")', "b-numbers.dta", "where dates should be"),
        ]:
            with self.subTest(formula):
                self.refuse(formula, ["a.dta", other], saying=saying)
        self.refuse("I(left - admitted) ~ x", MIXED, saying=["hours at site a", "difftime"])
        self.refuse("Surv(entry, left, died) ~ x + strata(.site)", TEXT, saying="starts in dates but stops in")

    def test_a_secure_job_makes_the_same_checks(self):
        self.assert_fit(self.train(*self.job(STAY, ["ab.csv"], "--clients", 3, "--secure")), STAY)
        self.refuse(STAY, [*STATA, "b-timed.dta"], "--secure", saying="secs at site b-timed")
        self.refuse("y ~ sex", [*STATA, "b-reversed.sav"], "--secure", saying="value labels")

    def test_a_job_may_convert_each_sites_values_itself(self):
        formula = 'ifelse(.site == "a", exit - entry, (exit - entry) / 86400) ~ x'
        self.assert_fit(self.train(*self.job(formula, ["a.dta", "b-timed.dta"])), STAY)

    def test_a_programs_dates_still_serve_as_numbers(self):
        self.assert_fit(self.train(*self.job("I((left - admitted) / 3600) ~ x", STATA)), HOURS)
        self.assert_fit(self.train(*self.job("I(as.numeric(exit) - entry) ~ x", STATA)), STAY)

    def test_a_site_says_when_it_takes_dates_for_a_trend(self):
        log = self.n3pc("train", *self.job("y ~ entry + visit", TEXT), "--out", self.new_out()).stderr
        self.assertRegex(log, "'entry': .* a trend in time")
        self.assertNotRegex(log, "'visit': .* trend")

    def test_a_date_is_never_guessed_or_taken_for_arithmetic(self):
        self.refuse("I(exit - dmy) ~ x", TEXT, saying=["a.csv:2", 'as.Date(dmy, "%d.%m.%Y")'])
        self.refuse("y ~ dmy", TEXT, saying='as.Date(dmy, "%d.%m.%Y")')
        self.refuse("y ~ as.Date(mdy)", TEXT, saying="never guessed")
        self.refuse('y ~ as.Date(mdy, "%d/%m/%y")', TEXT, saying="not a date of the form %d/%m/%y")
        self.refuse('y ~ as.Date(mdy, "%m/%d/%Y")', TEXT, saying="not a date of the form")
        for written in "2019-01-01", "2019 - 1 - 1", "2019/01/01", "1/1/2019", "31/1/19", "01.02.2019", "2019":
            with self.subTest(written):
                self.refuse("y ~ x", STATA, "--subset", f"entry >= {written}", saying='"2019-01-31"')
        self.refuse("y ~ x", TEXT, "--subset", 'entry >= "01/02/2019"', saying="year first")

    def test_predictions_follow_the_models_units_and_labels(self):
        out = self.train(*self.job('y ~ entry + I(left - admitted) + as.numeric(exit - entry, units = "weeks")', TEXT))
        header, *rows = (self.exports / "b.csv").read_text().splitlines()
        # By itself, a few rows' difference would come out in days.
        few = self.write("few.csv", "\n".join([header, *rows[:2]]))
        self.assertEqual(self.predictions(out, few), self.predictions(out, "b.csv")[:2])
        out = self.train(*self.job("y ~ entry + sex", STATA))
        self.assertEqual(self.predictions(out, "b-timed.dta"), self.predictions(out, "b.dta"))
        for name, saying in ("b-numbers.dta", "plain"), ("b-reversed.sav", "label"):
            self.assert_refused("n3pc", "predict", out / "model.json", self.exports / name, saying=saying)

    def test_value_labels_must_agree(self):
        files = ["a.dta", "b-reversed.sav"]
        self.refuse("y ~ factor(sex)", files, saying="1 is 'female' at site a, but 1 is 'male' at site b-reversed")
        self.refuse("y ~ x", files, "--subset", "sex == 2", saying="value labels")
        self.assertEqual(read_summary(self.train(*self.job("y ~ factor(zap_labels(sex))", files)))["rows"], 160)

    def test_value_labels_must_fit_the_event_code(self):
        plain = SURVIVAL.replace("died", "status")
        self.assert_fit(self.train(*self.job(plain, STATA)), SURVIVAL)
        self.refuse(plain, ["b-reversed.sav"], saying=["2 would be the event", "status == 1"])
        logistic = ["--formula", "status ~ x", self.exports / "b-reversed.sav", "--out", self.new_out()]
        self.assert_refused("n3pc", "train", *logistic, saying="2 would be the event")
        for status in "vital", "numbered", "group":
            self.refuse(SURVIVAL.replace("died", status), ["b-reversed.sav"], saying="2 would be the event")
        self.train(*self.job(SURVIVAL.replace("died", "free"), ["b-reversed.sav"]))
        named = SURVIVAL.replace("died", 'status %in% c("died", "Died")')
        self.assert_fit(self.train(*self.job(named, ["a.dta", "b-reversed.sav"])), SURVIVAL)

    def test_describe_takes_dates_as_dates(self):
        entries = [date.fromisoformat(row["entry"]) for path in self.paths(TEXT) for row in read_table(path)]
        mean = sum((entry - date(1970, 1, 1)).days for entry in entries) / len(entries)
        for variable, files in ("entry", MIXED), ("as.Date(entry)", ["a.csv", "b-timed.dta"]):
            out = self.new_out()
            printed = self.n3pc("describe", *self.paths(files), "--variables", variable, "--out", out).stdout
            self.assertAlmostEqual(float(read_table(out / "table.csv")[0]["mean"]), mean)
            self.assertIn(str(date(1970, 1, 1) + timedelta(mean)), printed)
        files = self.paths(["a.csv", "b-timed.dta"])
        listing = self.n3pc("describe", *files, "--out", self.new_out()).stdout
        self.assertRegex(listing, r"entry +dates +date-times +sites disagree")
        self.assert_refused("n3pc", "describe", *files, "--variables", "entry", "--out", "a", saying="date-times")
        files = self.paths(["a.dta", "b-reversed.sav"])
        self.assert_refused("n3pc", "describe", *files, "--variables", "sex", "--out", "b", saying="value labels")


class CodesTest(ProgramTest):
    def sites(self, *code_lists):
        """Twelve rows a code, in which y averages ten times the code's position."""
        files = []
        for name, codes in zip("abc", code_lists):
            rows = [
                f"{10 * at + (-1) ** i},{(7 * i + 5 * at) % 11},{(5 * i + 3 * at) % 13 + 1},{code}\n"
                for i in range(12)
                for at, code in enumerate(codes)
            ]
            files.append(self.write(f"{name}.csv", "y,x,t,g\n" + "".join(rows)))
        return files

    def slopes(self, *job):
        return [round(value, 6) for name, value in read_coefficients(self.train(*job)).items() if name != "(Intercept)"]

    def refuse(self, *job, saying):
        self.assert_refused("n3pc", "train", *job, "--out", self.new_out(), saying=saying)

    def test_text_at_one_site_is_not_compared_with_numbers_at_another(self):
        files = self.sites("FM", "01")
        for term in 'I(g == "M")', 'I(g != "M")', 'I(g %in% "M")', 'ifelse(g == "M", 1, 0)', 'I(g == "1")':
            with self.subTest(term):
                self.refuse(*LINEAR, f"y ~ {term}", *files, saying="numbers at site b but text at site a")
        self.refuse(*LINEAR, "y ~ x", *files, "--subset", 'g != "M"', saying="numbers at site b")
        self.refuse(*LINEAR, 'y ~ factor(g, levels = c("F", "M"))', *files, saying="holds numbers here")
        self.refuse(*LINEAR, "y ~ x", *files, "--subset", 'g == "M"', saying="holds numbers here")
        self.assertEqual(self.slopes(*LINEAR, 'y ~ I(g %in% c("M", "1"))', *files), [10])
        model = self.train(*LINEAR, 'y ~ I(g == "M")', files[0]) / "model.json"
        self.assert_refused("n3pc", "predict", model, files[1], saying="numbers here")
        files = self.sites("FMFM9FM", "01010U")
        self.refuse(*LINEAR, 'y ~ I(g == "M")', *files, saying="numbers at site b")

    def test_a_site_may_lack_a_word_that_stands_among_numbers(self):
        self.assertEqual(self.slopes(*LINEAR, 'y ~ I(g == "V45")', *self.sites(["250", "V45"], ["401"])), [10])
        self.assertEqual(self.slopes(*LINEAR, 'y ~ I(g == "yes")', *self.sites(["no", "yes"], "01")), [10])
        self.refuse(*LINEAR, 'y ~ I(g == "yes")', *self.sites(["no", "yes"], "12"), saying="numbers at site b")

    def test_a_word_may_stand_among_any_count_of_numbers(self):
        rows = "".join(f"{2 * i},{i}\n" for i in range(5000))
        path = self.write("a.csv", "y,v\n" + "0.5,ND\n" * 3 + rows)
        self.assertEqual(self.slopes(*LINEAR, 'y ~ ifelse(v == "ND", 0.25, as.numeric(v))', path), [2])
        self.refuse(*LINEAR, "y ~ as.numeric(v)", path, saying=["a.csv:2", "'ND'", "ifelse"])

    def test_as_numeric_gives_figures_their_values_and_factors_their_positions(self):
        files = self.sites(["5", "10", "15"])
        self.assertEqual(self.slopes(*LINEAR, "y ~ as.numeric(g)", *files, "--text-columns", "g"), [2])
        self.assertEqual(self.slopes(*LINEAR, "y ~ as.numeric(factor(g))", *files), [10])
        self.assertEqual(self.slopes(*LINEAR, "y ~ as.numeric(as.character(g))", *files, "--ordered", "g"), [2])
        self.assertEqual(self.slopes(*LINEAR, "y ~ as.numeric(g)", *self.sites("abc")), [10])
        files = self.sites(["5%", "10%", "20%"])
        self.refuse(*LINEAR, "y ~ as.numeric(g)", *files, saying="'5%'")
        self.assertEqual(self.slopes(*LINEAR, "y ~ as.numeric(g)", *files, "--levels", "g=5%,10%,20%"), [10])
        self.assertEqual(self.slopes(*LINEAR, "y ~ as.numeric(g)", *self.sites(["T1", "T2", "T3"])), [10])
        files = self.sites(["week 2", "week 6", "week 12"])
        self.refuse(*LINEAR, "y ~ as.numeric(g)", *files, saying="'week 12' before 'week 2'")
        self.assertEqual(self.slopes(*LINEAR, "y ~ as.numeric(g)", *files, "--levels", "g=week 2,week 6"), [10])

    def test_a_stored_model_keeps_the_ranks_that_it_was_fitted_to(self):
        (path,) = self.sites(["10", "20", "5"])
        model = self.train(*LINEAR, "y ~ as.numeric(factor(g))", path, "--text-columns", "g") / "model.json"
        stored = json.loads(model.read_text().replace("as.numeric(factor(g))", "as.numeric(g)"))
        del stored["schema"]["units"]
        rows = self.n3pc("predict", self.write("old.json", json.dumps(stored)), path).stdout.splitlines()
        self.assertEqual([round(float(row.split(",")[-1])) for row in rows[1:4]], [0, 10, 20])

    def test_a_float_is_one_level_with_its_decimal_or_is_refused(self):
        exact = self.sites(["0.1", "0.7"], ["0.10000000149011612", "0.699999988079071"])
        self.assertEqual(self.slopes(*LINEAR, "y ~ factor(g)", *exact), [10])
        printed = self.sites(["0.1", "0.5"], ["0.100000001", "0.5"])
        self.refuse(*LINEAR, "y ~ factor(g)", *printed, saying="'0.100000001' at site b")

    def test_an_event_code_is_not_one_sites_alone(self):
        def cox(status):
            return [*COX, f"Surv(t, {status}) ~ x + strata(.site)"]

        expected = self.slopes(*cox("g"), *self.sites("01", "01"))
        files = self.sites("12", "01")
        advice = 'ifelse(.site == "a", g == 2, g == 1)'
        self.refuse(*cox("g"), *files, saying=advice.replace("g =", "status ="))
        for status in "g == 2", "g == 1", "g > 1", "g %in% 2", 'g == "2"', "ifelse(t > 9, 0, g == 2)":
            with self.subTest(status):
                self.refuse(*cox(status), *files, saying=["coded 1/2 at site a, but 0/1 at site b", advice])
        self.refuse(*cox("g == 2"), *self.sites("12", "01", "01"), "--secure", saying="coded 1/2 at site a")
        self.refuse("--formula", "g == 2 ~ x", *files, saying="coded 1/2 at site a")
        self.assertEqual(self.slopes(*cox(advice), *files), expected)
        self.refuse(*cox("g == 2"), *self.sites("123", "01"), saying="coded 1/2/3 at site a")
        # A site may simply have none of a competing cause.
        self.train(*cox("g == 2"), *self.sites("01", "02", "012"))

    def test_an_event_word_is_not_one_sites_alone(self):
        job = [*COX, 'Surv(t, g == "dead") ~ x + strata(.site)']
        expected = self.slopes(*job, *self.sites(["alive", "dead"], ["alive", "dead"]))
        files = self.sites(["alive", "dead"], ["alive", "died"])
        self.refuse(*job, *files, saying=["other words at site b", "'died'"])
        both = 'Surv(t, g %in% c("dead", "died")) ~ x + strata(.site)'
        self.assertEqual(self.slopes(*COX, both, *files), expected)
        self.train(*job, *self.sites(["alive", "dead", "lost"], ["alive", "lost"]))

    def test_a_cell_that_is_no_date_is_named(self):
        for cell in "2019-02-30", "2019-01-05 25:00", "2019-01", "soon":
            with self.subTest(cell):
                files = self.sites(["2019-01-01", cell])
                self.refuse(*LINEAR, "y ~ I(g + 1)", *files, saying=["a.csv:3", f"'{cell}'"])

    def test_date_columns_are_dates_however_few(self):
        files = self.sites(["2019-01-01", "2019-01-06", "2019/1/11"])
        self.assertEqual(self.slopes(*LINEAR, "y ~ g", *files, "--date-columns", "g"), [2])
