"""Every family and link against R: on the tables of its help pages, and on random ones."""

import csv
import io
import json
import math
import os
import re
import tempfile

from r_cases import UNGUARDED, differences, draw_cases, needs_r, row_differences
from support import DATA, SANITIZED, ProgramTest, needs_data, read_model, read_summary

# More rounds, and other seeds, for a longer search.
SEED = int(os.environ.get("TEST_SEED", 1))
ROUNDS = int(os.environ.get("TEST_ROUNDS", 2))

MOST_EXCHANGES = 20


@needs_data
class HelpPages(ProgramTest):
    def test_each_case_matches_or_is_optional_and_refused(self):
        for line in (DATA / "r_fits" / "fits.jsonl").read_text().splitlines():
            case, out = json.loads(line), self.new_out()
            with self.subTest(case["file"]):
                arguments = [DATA / "r_fits" / case["file"], *UNGUARDED, *case["options"], "--out", out]
                run = self.n3pc("train", *arguments, code=0 if case["required"] else None)
                if run.popen.returncode == 2:
                    self.assertRegex(run.stderr, "not supported|unknown function|pooled quantiles")
                    continue
                rows = [{key: row[key] for key in ("name", "value", "std_error")} for row in case["coefficients"]]
                self.assertEqual(differences({"coefficients": rows}, out), [])
                self.assertLessEqual(read_summary(out)["exchanges"], MOST_EXCHANGES)


@needs_r
class RandomTables(ProgramTest):
    @classmethod
    def setUpClass(cls):
        folder = tempfile.TemporaryDirectory(prefix="n3pc-test-")
        cls.addClassCleanup(folder.cleanup)
        cases = draw_cases(folder.name, SEED, ROUNDS)
        cls.cases = cases[len(cases) // 2 :] if SANITIZED else cases  # the awkward ones come last
        cls.one_of_each = {case["loss"]: case for case in reversed(cls.cases)}

    def predictions(self, case, out):
        options = ["--link", "--interval", "confidence"] if "low" in case["predictions"][0] else []
        printed = self.n3pc("predict", out / "model.json", case["table"], *options).stdout
        rows = csv.DictReader(io.StringIO(re.sub(r"\bprobability\b", "fitted", printed)))
        return [{key: float(cell) if cell else None for key, cell in row.items() if key != "label"} for row in rows]

    def test_the_default_method_gives_the_fits_tests_and_predictions_of_r(self):
        for case in self.cases:
            with self.subTest(case["option"], table=case["table"]):
                out = self.train(*case["arguments"])
                self.assertEqual(differences(case, out), [])
                predicted = self.predictions(case, out)
                for row in case["predictions"]:
                    self.assertEqual(row_differences(row, predicted[row["row"] - 1], "a prediction"), [])

                smaller = self.train(*case["arguments"][:-1], case["formulas"][0])
                self.assertEqual(differences({"coefficients": case["smaller"]}, smaller), [])
                compared = json.loads(self.n3pc("compare", smaller, out, "--json").stdout)
                self.assertEqual(row_differences(*case["comparison"], compared[1], "the comparison"), [])

    def test_so_do_newton_and_3pc(self):
        for loss, case in self.one_of_each.items():
            for method in ("newton", "3pc"):
                with self.subTest(loss, method=method):
                    self.assertEqual(differences(case, self.train(*case["arguments"], "--method", method)), [])


class AwkwardTables(ProgramTest):
    def table(self, rows=60, **columns):
        """Each column is a function of the row's number."""
        lines = [",".join(str(value(row)) for value in columns.values()) for row in range(rows)]
        return self.write("table.csv", "\n".join([",".join(columns), *lines, ""]))

    def fit(self, table, loss, formula, *options, code=0):
        return self.train(table, *UNGUARDED, "--loss", loss, "--formula", formula, *options, code=code)

    def test_a_group_without_events_is_named(self):
        table = self.table(
            x=lambda i: math.sin(i),
            g=lambda i: "uv"[i % 4 == 0],
            y=lambda i: int(i % 4 != 0 and i % 5 < 3),
            count=lambda i: (i % 4 != 0) * (i % 7) ** 2,
            grade=lambda i: (i % 4 != 0) * (i % 5 % 3),
            start=lambda i: i % 3,
            time=lambda i: 4 + i * 7 % 23,
        )
        models = {f"binomial:link={link}": "y" for link in ("probit", "cloglog", "log")}
        models |= {"quasipoisson": "count", "negbin": "count", "ordinal": "grade"}
        models |= {loss: "Surv(time, y)" for loss in ("weibull", "exponential", "lognormal", "loglogistic")}
        formulas = {loss: f"{outcome} ~ x + g" for loss, outcome in models.items()}
        formulas["cox"] = "Surv(time, y) ~ x + g + strata(.site)"
        formulas["cox:ties=breslow"] = "Surv(start, time, y) ~ x + g + strata(.site)"
        for loss, formula in formulas.items():
            with self.subTest(loss):
                summary = read_summary(self.fit(table, loss, formula, code=3))
                self.assertEqual(summary["status"], "separated")
                self.assertIn("estimate for gv;", summary["reason"])

    def test_columns_that_a_baseline_or_thresholds_span_are_set_aside(self):
        table = self.table(
            x=lambda i: math.sin(i),
            rest=lambda i: 3 - math.sin(i),
            centre=lambda i: 0.1 * (i % 3),
            y=lambda i: i % 4,
            time=lambda i: 1 + i * 7 % 23,
        )
        cox = self.fit(table, "cox", "Surv(time) ~ centre + x + rest + strata(.site)")
        self.assertEqual(read_model(cox)["set_aside"], ["centre", "rest"])
        self.assertEqual(read_model(self.fit(table, "ordinal", "y ~ x + rest"))["set_aside"], ["rest"])

    def test_a_start_out_of_bounds_gives_way(self):
        table = self.table(x=lambda i: i, y=lambda i: 1 + i % 5)
        start = self.write("start.json", '{"format": 1, "coefficients": [{"name": "x", "value": -5}]}')
        fits = [read_model(self.fit(table, "gamma", "y ~ x", *more)) for more in ([], ["--start", start])]
        self.assertAlmostEqual(fits[0]["coefficients"][1]["value"], fits[1]["coefficients"][1]["value"], delta=1e-10)

    def test_an_optimum_on_a_bound_is_no_result(self):
        table = self.table(x=lambda i: i, y=lambda i: int(i > 40 or i % 3 == 0))
        for method in ("auto", "newton"):
            out = self.fit(table, "binomial:link=log", "y ~ x", "--method", method, code=3)
            self.assertIn("bound of the log link", read_summary(out)["reason"])

    def test_counts_that_vary_too_little_give_the_poisson_fit(self):
        table = self.table(x=lambda i: math.sin(i), y=lambda i: 4 + i % 2)
        out = self.fit(table, "negbin", "y ~ x")
        self.assertIn("theta has no finite estimate", read_summary(out)["reason"])
        expected = read_model(self.fit(table, "poisson", "y ~ x"))["coefficients"]
        for found, known in zip(read_model(out)["coefficients"], expected, strict=True):
            self.assertAlmostEqual(found["value"], known["value"], delta=1e-6)
            self.assertAlmostEqual(found["std_error"], known["std_error"], delta=1e-6)

    def test_what_a_family_cannot_take_is_named(self):
        table = self.table(x=lambda i: i, y=lambda i: 5 - i % 7)
        for loss, formula, words, *options in [
            ("gamma", "y ~ x", ["table.csv:7", "y has a value of 0 or less"]),
            ("negbin", "y ~ x", ["table.csv:8", "y has a negative value"]),
            ("quasibinomial", "y / 2 ~ x", ["table.csv:2", "outside 0 to 1"]),
            ("weibull", "Surv(abs(y)) ~ x", ["table.csv:7", "0 or less"]),
            ("cox", "Surv(y) ~ x + strata(.site)", ["table.csv:8", "negative"]),
            ("cox", "Surv(x) ~ y", ["strata(.site)"]),
            ("cox:ties=exact", "Surv(x) ~ y + strata(.site)", ["'ties=exact' is not supported"]),
            ("poisson:link=logit", "x ~ y", ["link=log, link=identity, link=sqrt"]),
            ("ordinal", "y ~ x", ["cannot shorten"], "--method", "3pc-bc"),
        ]:
            with self.subTest(loss, formula=formula):
                job = ["--loss", loss, "--formula", formula, *options, "--out", "out"]
                self.assert_refused("n3pc", "train", table, *UNGUARDED, *job, saying=words)
