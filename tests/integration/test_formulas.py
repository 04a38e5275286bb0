"""The formula language in the real programs: against R itself, stored, and beside release 1.0.

FORMULA_SEED and FORMULA_JOBS choose other random jobs, and more of them.
"""

import csv
import io
import math
import os
import shutil
import unittest
from pathlib import Path

import random_formulas
from support import ROOT, ProgramTest, free_address, read_coefficients, read_model

SEED = int(os.environ.get("FORMULA_SEED", 1))
JOBS = int(os.environ.get("FORMULA_JOBS", 80))
RELEASED = ROOT / "build" / "released" / "f5a62ad" / "bin"
OPTIONS = ["formula", "weights", "subset", "levels", "ordered"]


def read_tabs(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))


@unittest.skipUnless(shutil.which("Rscript"), "R is absent")
class RandomFormulaTest(ProgramTest):
    def fit_in_r(self, files, jobs):
        lines = [OPTIONS] + [[job.get(name, "") for name in OPTIONS] for job in jobs]
        self.write("jobs.tsv", "".join("\t".join(line) + "\n" for line in lines))
        self.call("Rscript", Path(__file__).with_name("fit_formulas.R"), *files)
        fits = [{"coefficient": [], "fitted": [], "error": []} for _ in jobs]
        for row in read_tabs(self.dir / "fits.tsv"):
            fits[int(row["job"])][row["kind"]].append(row)
        return fits

    def check_coefficients(self, out, expected):
        estimated = [row for row in expected if not math.isnan(float(row["value"]))]
        found = read_model(out)["coefficients"]
        self.assertEqual([entry["name"] for entry in found], [row["name"] for row in estimated])
        for entry, row in zip(found, estimated):
            error = float(row["error"])
            self.assertAlmostEqual(entry["value"], float(row["value"]), delta=1e-5 * error, msg=row["name"])
            self.assertAlmostEqual(entry["std_error"], error, delta=1e-5 * error, msg=row["name"])

    def check_predictions(self, out, new_rows, expected):
        found = csv.DictReader(io.StringIO(self.n3pc("predict", out / "model.json", new_rows).stdout))
        for row, fitted in zip(found, expected):
            if not math.isnan(float(fitted["value"])):
                self.assertAlmostEqual(float(row["fitted"]), float(fitted["value"]), delta=1e-5)

    def test_names_estimates_and_predictions_are_those_of_r(self):
        tables, jobs = random_formulas.generate(SEED, sites=3, rows=150, jobs=JOBS)
        files = [self.write(f"{name}.csv", text) for name, text in zip(["east", "north", "west"], tables)]
        # So few rows have other moments than the pooled ones, and may lack levels.
        header, *rows = tables[0].splitlines()[:9]
        new_rows = self.write("new.csv", f"{header},.site\n" + "".join(f"{row},east\n" for row in rows))
        fitted = 0
        for job, fit in zip(jobs, self.fit_in_r(files, jobs)):
            arguments = ["--loss=gaussian", "--min-level-rows=1"] + [f"--{name}={job[name]}" for name in job]
            with self.subTest(**job):
                run = self.n3pc("train", *files, *arguments, "--out", out := self.new_out(), code=None)
                if run.popen.returncode == 2 and "the same level in every row" in run.stderr:
                    continue  # R gives such a comparison a coefficient of NA
                self.assertEqual(run.popen.returncode, 2 if fit["error"] else 0, (run.stderr, fit["error"]))
                if not fit["error"]:
                    fitted += 1
                    self.check_coefficients(out, fit["coefficient"])
                if not fit["error"] and "subset" not in job:
                    self.check_predictions(out, new_rows, fit["fitted"])
        self.assertGreater(fitted, 0.9 * JOBS)


class FormulaTest(ProgramTest):
    def setUp(self):
        super().setUp()
        tables, _ = random_formulas.generate(SEED, sites=2, rows=150, jobs=0)
        self.files = [self.write(f"{name}.csv", text) for name, text in zip(["east", "west"], tables)]

    def predict(self, model, text, program="n3pc"):
        output = self.call(program, "predict", model, self.write("new.csv", text)).stdout
        return [float(row["fitted"] or "nan") for row in csv.DictReader(io.StringIO(output))]


class SiteNameTest(FormulaTest):
    def test_site_is_the_same_column_however_the_sites_run(self):
        job = ["--loss", "gaussian", "--formula", "y ~ .site * poly(year, 2)"]
        self.n3pc("split", self.files[0], "--clients", 2, "--out", "parts")
        parts = sorted((self.dir / "parts").iterdir())
        expected = read_coefficients(self.federate(parts, *job))
        self.assertIn(".sitesite2:poly(year, 2)2", expected)
        for options in ([], ["--tcp"]):
            found = read_coefficients(self.train(self.files[0], "--clients", 2, *options, *job))
            self.assertEqual(list(found), list(expected))
            for name, value in expected.items():
                self.assertAlmostEqual(found[name], value, delta=1e-8)


class StoredTest(FormulaTest):
    MODEL = ROOT / "tests" / "stored" / "model-1" / "transformed.json"

    def test_a_stored_model_repeats_its_transformations(self):
        found = self.predict(self.MODEL, "year,dose,grade\n2004,low,c\n1998,high,b\nNA,low,a\n")
        # poly(year, 1) is (year - 2000) / 4 / sqrt(25); the grades count b, a, c; dose.L is -+sqrt(1/2).
        self.assertAlmostEqual(found[0], 1 + 10 * 0.2 + 100 * 3 - 2 * math.sqrt(0.5), delta=1e-12)
        self.assertAlmostEqual(found[1], 1 - 10 * 0.1 + 100 * 1 + 2 * math.sqrt(0.5), delta=1e-12)
        self.assertTrue(math.isnan(found[2]))

    def test_a_new_level_or_a_damaged_model_is_refused(self):
        new = self.write("new.csv", "year,dose,grade\n2004,low,a\n2004,low,d\n")
        self.assert_refused("n3pc", "predict", self.MODEL, new, saying=["new.csv:3", "as.numeric(grade)", "'d'"])
        damaged = self.write("damaged.json", self.MODEL.read_text().replace('"spreads": [4.0]', '"spreads": [0]'))
        self.assert_refused("n3pc", "predict", damaged, new, saying="the pooled moments do not fit poly(year, 1)")


@unittest.skipUnless(RELEASED.is_dir(), "tests/build_released.sh has built no release")
class ReleasedTest(FormulaTest):
    # That release printed constants in its own way, and counted an offset as a column's first mention.
    JOB = ["--loss", "gaussian", "--formula", "y ~ offset(b) + a:b + I(gap > 0.0001) + I(a >= +1)"]

    def serve_an_old_and_a_new_client(self, *job):
        address, out = free_address(), self.new_out()
        server = self.start_server(address, 2, out, *job)
        server.wait_for_output("listening on")
        self.start_client(address, self.files[0])
        old = self.start(RELEASED / "n3pc-client", "--server", address, "--data", self.files[1], "--name", "west")
        return server, old, out

    def test_its_own_spelling_of_a_term_still_serves(self):
        self.call(RELEASED / "n3pc", "train", *self.files, *self.JOB, "--out", "then")
        then = read_coefficients(self.dir / "then")
        server, _, out = self.serve_an_old_and_a_new_client(*self.JOB)
        server.wait()
        self.assertEqual(list(read_coefficients(out))[1:3], ["I(gap > 1e-04)TRUE", "I(a >= +1)TRUE"])
        for found, known in zip(read_coefficients(out).values(), then.values(), strict=True):
            self.assertAlmostEqual(found, known, delta=1e-8)
        rows, model = "a,b,gap\n2,3,1\n0,1,-1\n", self.dir / "then" / "model.json"
        self.assertEqual(self.predict(model, rows), self.predict(model, rows, RELEASED / "n3pc"))
