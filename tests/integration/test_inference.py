"""--vcov, Wald's tests, n3pc compare and the intervals of n3pc predict, against R."""

import csv
import io
import json
import math
import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from r_cases import UNGUARDED, needs_r
from support import SANITIZED, ProgramTest, read_model

SEED = os.environ.get("TEST_SEED", "1")


@needs_r
class AgainstR(ProgramTest):
    @classmethod
    def setUpClass(cls):
        folder = tempfile.TemporaryDirectory(prefix="n3pc-test-")
        cls.addClassCleanup(folder.cleanup)
        cls.table = Path(folder.name) / "table.csv"
        command = ["Rscript", "--vanilla", Path(__file__).with_name("inference.R"), cls.table, SEED]
        cases = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
        cls.cases = cases[:: 3 if SANITIZED else 1]

    def fit(self, case, size, *options):
        return self.train(self.table, *UNGUARDED, *case["options"], "--formula", case["formulas"][size], *options)

    def test_covariances(self):
        for case in self.cases:
            for kind, expected in case["covariances"].items():
                with self.subTest(case["options"], kind=kind):
                    model = read_model(self.fit(case, 1, "--vcov", kind))
                    errors = np.sqrt(np.diag(expected))
                    np.testing.assert_allclose([row["std_error"] for row in model["coefficients"]], errors, rtol=2e-4)
                    scale = np.outer(errors, errors)
                    np.testing.assert_allclose(model["covariance"] / scale, expected / scale, atol=4e-4)

    def test_nested_fits_in_any_order(self):
        for case in self.cases:
            with self.subTest(case["options"]):
                fits = [self.fit(case, size) for size in (2, 0, 1)]
                rows = json.loads(self.n3pc("compare", *fits, "--json").stdout)
                self.assertEqual([row["formula"] for row in rows], case["formulas"])
                self.assertEqual([row["df"] for row in rows], [None, 2, 2])
                for key, expected in case["tests"].items():
                    np.testing.assert_allclose([row[key] for row in rows[1:]], expected, rtol=1e-4)

    def test_whole_terms_and_intervals(self):
        for case in self.cases:
            with self.subTest(case["options"]):
                out = self.fit(case, 1)
                term = read_model(out)["terms"][1]
                self.assertEqual((term["name"], term["df"]), ("g", 2))
                np.testing.assert_allclose(term["statistic"] * (2 if term["test"] == "F" else 1), case["wald"], 1e-4)
                for kind, columns in (case["intervals"] or {}).items():
                    options = ["--link", "--interval", kind, "--coverage", "0.9"]
                    printed = self.n3pc("predict", out / "model.json", self.table, *options).stdout
                    rows = list(csv.DictReader(io.StringIO(printed)))[:4]
                    for name, expected in columns.items():
                        np.testing.assert_allclose([float(row[name]) for row in rows], expected, 1e-5, err_msg=name)


class Refusals(ProgramTest):
    def setUp(self):
        super().setUp()
        self.table = self.write_table("table.csv")

    def write_table(self, name, shift=0):
        def row(i):
            early, late = ("" if i // 6 == block else f"{math.cos(i * block):.3f}" for block in (1, 2))
            return f"{int((i + shift) % 5 < 2)},{math.sin(i):.3f},{i % 7},{'pqrs'[i % 4]},{early},{late},{i // 9}\n"

        return self.write(name, "y,x,k,g,early,late,ward\n" + "".join(map(row, range(90))))

    def fit(self, formula, *options, table=None, code=0):
        return self.train(table or self.table, *UNGUARDED, "--formula", formula, *options, code=code)

    def test_the_table_names_the_fits_and_the_test(self):
        fits = [self.fit(formula, "--loss", "gaussian") for formula in ("k ~ x", "k ~ x + g")]
        printed = self.n3pc("compare", fits[0], fits[1] / "model.json").stdout
        self.assertIn(f"{fits[0]}: k ~ x\n", printed)
        self.assertRegex(printed, r"AIC +df +F +p\n")
        self.assertIn("by the F test, on 90 rows", printed)

    def test_fits_on_different_rows(self):
        plain = self.fit("y ~ x")
        for small, large, words in [
            (plain, self.fit("y ~ x + early"), ["has 90", "has 84", "!is.na(x)"]),
            (self.fit("y ~ x", "--subset", "!is.na(late)"), self.fit("y ~ x + early"), "though each has 84"),
            (plain, self.fit("y ~ x + k", table=self.write_table("other.csv", shift=1)), "though each has 90"),
        ]:
            self.assert_refused("n3pc", "compare", small, large, saying=words)
        self.n3pc("compare", self.fit("y ~ x", "--subset", "!is.na(early)"), self.fit("y ~ x + early"))

    def test_terms_that_nest_by_their_span(self):
        for small, large in [
            ("y ~ 1", "y ~ g - 1"),
            ("y ~ k + I(k^2)", "y ~ factor(k)"),
            ("y ~ x + I(x^2)", "y ~ poly(x, 3)"),
            ("y ~ g + x", "y ~ g / x"),
            ("y ~ x:g", "y ~ g * x"),
        ]:
            with self.subTest(small):
                self.n3pc("compare", self.fit(small), self.fit(large))

    def test_fits_that_are_not_nested(self):
        small = self.fit("y ~ x")
        for words, formula, *options in [
            ("the term x", "y ~ k + g"),
            ("the intercept", "y ~ x + k + ward - 1"),
            ("losses differ", "y ~ x + k", "--loss", "binomial:link=probit"),
            ("outcomes differ", "k > 2 ~ x + g"),
            ("offsets differ", "y ~ x + g + offset(k / 10)"),
            ("weights differ", "y ~ x + g", "--weights", "k + 1"),
            ("--lambda 0", "y ~ x + g", "--lambda", "0.1"),
        ]:
            with self.subTest(words):
                self.assert_refused("n3pc", "compare", small, self.fit(formula, *options), saying=words)

    def test_fits_without_an_optimum(self):
        for formula, *options in [("y ~ x + I(y + x)",), ("y ~ x + g", "--max-rounds", "1")]:
            stopped = self.fit(formula, *options, code=3)
            self.assert_refused("n3pc", "compare", self.fit("y ~ x"), stopped, saying="is not at an optimum")
        self.assert_refused("n3pc", "compare", self.fit("y ~ x"), "nowhere", saying="nowhere/model.json")

    def test_a_vcov_that_cannot_be_given(self):
        for words, *options in [
            ("HC2 and above", "--vcov", "HC3"),
            ("penalised", "--vcov", "HC0", "--lambda", "1"),
            ("each cluster within one site", "--vcov", "cluster:ward"),
            ("'wart'", "--vcov", "cluster:wart"),
            ("table.csv:8", "--vcov", "cluster:early"),
        ]:
            job = ["--formula", "y ~ x", *options, "--out", self.new_out()]
            self.assert_refused("n3pc", "train", self.table, *UNGUARDED, *job, saying=words)

    def test_an_interval_that_cannot_be_given(self):
        for words, out, *options in [
            ("only a linear model", self.fit("y ~ x"), "--interval", "prediction"),
            ("no covariance", self.fit("y ~ x", "--lambda", "1"), "--interval", "confidence"),
            ("multinomial", self.fit("g ~ x", "--loss", "multinomial"), "--interval", "confidence"),
            ("between 0 and 1", self.fit("y ~ x"), "--interval", "confidence", "--coverage", "95"),
        ]:
            self.assert_refused("n3pc", "predict", out / "model.json", self.table, *options, saying=words)
