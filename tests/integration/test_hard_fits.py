"""Fits that are hard or impossible: each gives R's answer, or stops soon and says why it cannot."""

import csv
import io
import json
import math
import os
import re
import tempfile

import numpy as np

import harsh_tables
from harsh_tables import UNGUARDED
from r_cases import needs_r
from support import DATA, ROOT, SANITIZED, ProgramTest, needs_data, read_coefficients, read_model, read_summary

# More rounds, and other seeds, for a longer search.
SEED = int(os.environ.get("TEST_SEED", 1))
ROUNDS = int(os.environ.get("TEST_ROUNDS", 1 if SANITIZED else 2))

STORED = ROOT / "tests" / "hard_fits"


class StoredCases(ProgramTest):
    """The figures in cases.jsonl are R's."""

    def check_model(self, expected, model):
        found = {entry["name"]: entry for entry in model["coefficients"]}
        for name, value in expected["coefficients"].items():
            error = expected["std_errors"][name]
            self.assertAlmostEqual(found[name]["value"], value, delta=1e-3 * error)
            self.assertAlmostEqual(found[name]["std_error"], error, delta=1e-3 * error)
        if "log_likelihood" in expected:
            self.assertAlmostEqual(model["statistics"]["log_likelihood"] / expected["log_likelihood"], 1, delta=1e-6)

    def check_predictions(self, expected, predicted):
        if "link_std_error" in expected:
            errors = [float(row["link_std_error"]) for row in csv.DictReader(io.StringIO(predicted.stdout))]
            np.testing.assert_allclose(errors[: len(expected["link_std_error"])], expected["link_std_error"], 1e-3)
        if "predict_deviance" in expected:
            deviance = float(re.search(r"deviance +(\S+)", predicted.stderr)[1])
            self.assertAlmostEqual(deviance / expected["predict_deviance"], 1, delta=1e-6)

    def check_case(self, case):
        expected, table, out = case["expect"], STORED / case["files"][0], self.new_out()
        printed = self.n3pc("train", table, *case["options"], "--out", out, code=expected.get("exit")).stdout
        if "status" in expected:
            self.assertEqual(read_summary(out)["status"], expected["status"])
        if "word" in expected:
            self.assertIn(expected["word"], printed)
        self.assertNotIn("raise --max-rounds", printed)
        if "coefficients" in expected:
            self.check_model(expected, read_model(out))
        if "predict" in case:
            self.check_predictions(expected, self.n3pc("predict", out / "model.json", table, *case["predict"]))

    def test_each_case(self):
        for case in map(json.loads, (STORED / "cases.jsonl").read_text().splitlines()):
            with self.subTest(case["name"]):
                self.check_case(case)

    @needs_data
    def test_counts_of_awards(self):
        """As MASS::glm.nb fits them."""
        files = sorted((DATA / "poisson").glob("awards_*.csv"))
        model = read_model(self.train(*files, "--loss", "negbin", "--formula", "num_awards ~ prog + math"))
        self.assertAlmostEqual(model["statistics"]["log_likelihood"], -181.905446863, delta=1e-6)
        self.assertAlmostEqual(model["nuisance"]["value"], 6.114662, delta=1e-4)


@needs_r
class HarshTables(ProgramTest):
    @classmethod
    def setUpClass(cls):
        folder = tempfile.TemporaryDirectory(prefix="n3pc-test-")
        cls.addClassCleanup(folder.cleanup)
        not_convex = ["negbin", "gaussian:link=log", "binomial:link=cauchit", "inverse-gaussian:link=log"]
        cls.cases = harsh_tables.draw_cases(folder.name, SEED, (harsh_tables.LOSSES + 3 * not_convex) * ROUNDS)

    def check(self, cases, *options):
        for case in cases:
            with self.subTest(case["loss"], table=case["files"][0]):
                self.assertIsNone(harsh_tables.fault(case, self.train(*case["arguments"], *options, code=None)))

    def test_the_tables_are_of_both_kinds(self):
        self.assertGreater(sum(bool(case.get("fit")) for case in self.cases), len(self.cases) / 3)
        self.assertGreater(sum(case["separated"] for case in self.cases), len(self.cases) / 10)

    def test_the_default_method(self):
        self.check(self.cases)

    def test_under_masks(self):
        self.check(self.cases[::3], "--secure")

    def test_newton(self):
        self.check(self.cases[1::3], "--method", "newton")


class Endings(ProgramTest):
    def fit(self, columns, loss, formula, *options, code=3):
        """Each column is a function of the row's number. Returns the --out folder."""
        rows = [",".join(str(column(row)) for column in columns.values()) for row in range(90)]
        table = self.write("table.csv", "\n".join([",".join(columns), *rows, ""]))
        return self.train(table, "--clients", 3, *UNGUARDED, "--loss", loss, "--formula", formula, *options, code=code)

    def assert_ends(self, out, status, words, most_rounds):
        summary = read_summary(out)
        self.assertEqual(summary["status"], status)
        self.assertIn(words, summary["reason"])
        self.assertNotIn("--max-rounds", summary["reason"])
        self.assertLess(summary["rounds"], most_rounds)

    def test_a_reference_group_without_events(self):
        columns = {
            "x": math.sin,
            "g": lambda i: "uv"[i % 4 > 0],
            "y": lambda i: int(i % 4 > 0 and i % 5 < 3),
            "time": lambda i: 4 + i * 7 % 23,
        }
        formulas = {f"binomial:link={link}": "y ~ x + g" for link in ("logit", "probit", "cloglog", "cauchit", "log")}
        formulas |= {loss: "y * time ~ x + g" for loss in ("poisson", "negbin", "gaussian:link=log")}
        formulas |= {loss: "Surv(time, y) ~ x + g" for loss in ("weibull", "exponential", "lognormal", "loglogistic")}
        for loss, formula in formulas.items():
            for options in ([], ["--tol", "1e-8"]):
                with self.subTest(loss, options=options):
                    self.assert_ends(self.fit(columns, loss, formula, *options), "separated", "for gv, (Int", 60)

    def test_an_arm_whose_events_all_come_first(self):
        columns = {"x": math.sin, "g": lambda i: "uv"[i < 40], "time": lambda i: 1 + i, "y": lambda i: int(i % 7 > 1)}
        job = columns, "cox", "Surv(time, y) ~ x + g + strata(.site)"
        out = self.fit(*job)
        self.assert_ends(out, "separated", "estimate for gv;", 60)
        self.assertLess(read_coefficients(out)["gv"], 1000)
        for method in ("newton", "lbfgs"):
            self.assert_ends(self.fit(*job, "--method", method), "separated", "estimate for gv;", 1000)

    def test_an_outlier_is_no_separation(self):
        """Its outcome is certain, so the fit is that of the other rows."""
        columns = {
            "x": lambda i: math.sin(i) if i else 999999999,
            "y": lambda i: int(math.sin(i) > math.cos(i * i) - 0.5) if i else 1,
        }
        for link in ("logit", "probit", "cauchit"):
            with self.subTest(link):
                job = columns, f"binomial:link={link}", "y ~ x"
                whole, rest = (read_coefficients(self.fit(*job, *more, code=0)) for more in ([], ["--subset", "x < 2"]))
                self.assertAlmostEqual(whole["x"], rest["x"], delta=1e-5)

    def test_an_outlier_hides_no_separation(self):
        """No row of group v has an event, and one x is a code for a missing value."""
        formulas = dict.fromkeys(("logistic", "binomial:link=probit", "poisson"), "y ~ x + g")
        formulas |= {"weibull": "Surv(time, y) ~ x + g", "cox": "Surv(time, y) ~ x + g + strata(.site)"}
        for code in -9999, -999999:
            columns = {
                "x": lambda i, code=code: math.sin(i) if i else code,
                "g": lambda i: "uv"[i % 4 == 3],
                "y": lambda i: int(i % 4 < 3 and math.sin(i) > math.cos(i * i)),
                "time": lambda i: 4 + i * 7 % 23,
            }
            for loss, formula in formulas.items():
                with self.subTest(loss, code=code):
                    self.assert_ends(self.fit(columns, loss, formula), "separated", "estimate for gv;", 100)

    def test_every_power_of_a_year_that_separates_is_named(self):
        columns = {"year": lambda i: 1995 + i % 28, "y": lambda i: int(20 < i % 28 < 25)}
        found = read_model(self.fit(columns, "logistic", "y ~ year + I(year^2)"))["coefficients"]
        self.assertEqual([entry.get("separated") for entry in found], [True] * 3)

    def test_small_units_without_an_intercept_are_no_separation(self):
        columns = {"g": lambda i: "uv"[i % 2], "y": lambda i: 1e-5 * (1 + i % 2) * (1 + i % 3)}
        found = read_coefficients(self.fit(columns, "gaussian:link=log", "y ~ 0 + g", code=0))
        np.testing.assert_allclose(np.exp([found["gu"], found["gv"]]), [2e-5, 4e-5], 1e-7)

    def test_a_fit_worse_than_the_null_model_has_a_caution(self):
        """The start puts the link's pole between the two values of x that are nearest 0."""
        columns = {"x": lambda i: i % 6 - 2.5, "odd": lambda i: 1 / (i % 6 - 2.5)}
        start = self.fit(columns, "gaussian:link=inverse", "odd ~ x", code=0) / "model.json"
        for formula, count in ("odd + 0.1 ~ x", 0), ("odd + 2.1 ~ x", 1):
            model = read_model(self.fit(columns, "gaussian:link=inverse", formula, "--start", start, code=0))
            self.assertEqual(sum("local maximum" in caution for caution in model["cautions"]), count)

    def test_data_without_events(self):
        columns = {"x": math.sin, "y": lambda i: 0, "n": lambda i: 3 + i % 4}
        counts = ["poisson", "poisson:link=identity", "poisson:link=sqrt", "quasipoisson", "negbin"]
        jobs = [(loss, "y ~ x") for loss in counts]
        jobs += [(f"binomial:link={link}", "cbind(y, n) ~ x") for link in ("logit", "cauchit", "log", "identity")]
        jobs += [("poisson", "y ~ x + offset(log(n))", "--secure"), ("poisson", "y ~ x", "--lambda", 1)]
        for job in jobs:
            with self.subTest(job):
                self.assert_ends(self.fit(columns, *job), "separated", "the data have no events", 60)
        self.assert_ends(self.fit(columns, "binomial", "cbind(n, y) ~ x"), "separated", "only events", 60)

    def test_a_group_of_zeros_has_a_square_root(self):
        """The estimates are differences of the groups' roots, with a variance of 1 / 4 a row."""
        columns = {"g": lambda i: "uvw"[i // 30], "y": lambda i: [3 + i % 3, 0, 8 + i % 3][i // 30]}
        for method in ("auto", "newton"):
            found = read_model(self.fit(columns, "poisson:link=sqrt", "y ~ g", "--method", method, code=0))
            np.testing.assert_allclose([entry["value"] for entry in found["coefficients"]], [2, -2, 1], 1e-7)
            self.assertAlmostEqual(found["coefficients"][1]["std_error"], math.sqrt(2 / 120), delta=1e-9)

    def test_a_null_model_with_a_large_offset(self):
        columns = {"x": math.sin, "y": lambda i: i % 7}
        y, exposure = np.arange(90) % 7, np.exp(np.sin(np.arange(90)))
        mean = exposure * y.sum() / exposure.sum()
        expected = 2 * np.sum(y[y > 0] * np.log(y[y > 0] / mean[y > 0]))
        model = read_model(self.fit(columns, "poisson", "y ~ x + offset(800 + x)", code=0))
        self.assertAlmostEqual(model["statistics"]["null_deviance"], expected, delta=1e-7)

    def test_every_method_stops_once_it_has_stalled(self):
        columns = {"x": math.sin, "z": math.cos, "y": lambda i: int(i % 5 < 2)}
        for method in ("newton", "lbfgs", "3pc", "3pc-bc", "3pc-bc-pp", "giant", "adiana"):
            with self.subTest(method):
                options = "--method", method, "--lambda", 0.1, "--tol", 1e-300, "--max-rounds", 20000
                self.assert_ends(self.fit(columns, "logistic", "y ~ x + z", *options), "max_rounds", "stalled", 5000)

    def test_a_slow_method_is_not_taken_for_stalled(self):
        columns = {"x": lambda i: 10 * math.sin(i), "z": lambda i: math.cos(i) / 30, "y": lambda i: int(i % 5 < 2)}
        options = "--method", "adiana", "--lambda", 1e-4, "--max-rounds", 100000, "--tol", 1e-5, "--quiet"
        self.assertGreater(read_summary(self.fit(columns, "logistic", "y ~ x + z", *options, code=0))["rounds"], 1000)

    def test_more_rounds_are_advised_where_they_would_help(self):
        out = self.fit({"x": math.sin, "y": lambda i: i % 7}, "negbin", "y ~ x", "--max-rounds", 1)
        self.assertIn("raise --max-rounds", read_summary(out)["reason"])
