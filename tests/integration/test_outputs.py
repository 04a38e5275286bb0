"""What a run writes and prints."""

import csv
import io
import os
import pty
import re

from glm import np, write_tables
from pooled import Logistic, write_sites
from support import ROOT, ProgramTest, read_coefficients, read_model, read_rounds, read_summary


class Outputs(ProgramTest):
    def setUp(self):
        super().setUp()
        self.files = write_sites(self.dir)
        self.out = self.dir / "fit"

    def run_job(self, *arguments, **options):
        return self.n3pc("train", *self.files, "--out", self.out, "--overwrite", *arguments, **options).stdout

    def test_the_summary_the_rounds_and_the_console_tell_one_story(self):
        printed = self.run_job("--method", "newton")
        summary, rounds = read_summary(self.out), read_rounds(self.out)
        objective = Logistic(self.files).objective(read_coefficients(self.out))
        self.assertAlmostEqual(summary["objective"], objective, delta=1e-15)
        self.assertEqual([row["round"] for row in rounds], list(range(summary["rounds"] + 1)))
        self.assertEqual(rounds[-1]["objective"], summary["objective"])
        self.assertEqual({row["took_part"] for row in rounds}, {"0-2"})
        self.assertEqual(summary["bytes_up_per_client"], sum(site["bytes_up"] for site in summary["sites"]) / 3)
        self.assertEqual(float(summary["settings"]["lambda"]), 1 / 180)
        self.assertRegex(printed, r"(?s)3 sites, 180 rows\n.*method newton.*\nround .*\nConverged after")
        table = re.findall(r"^ *(?:round|\d+) .*$", printed, re.M)
        self.assertEqual([len(line) for line in table], [len(table[0])] * (1 + len(rounds)))

    def test_a_long_run_prints_fewer_rounds_and_says_why_it_stopped(self):
        printed = self.run_job("--method", "3pc", "--tol", 0, "--max-rounds", 205, code=3)
        self.assertEqual(len(read_rounds(self.out)), 206)
        self.assertLess(printed.count("\n"), 100)
        self.assertRegex(printed, r"\n  205 .*\n\nDid not converge after 205 rounds.*\n.*all but stalled")

    def test_one_of_a_thing_is_singular(self):
        made = self.n3pc("synth", "--clients", 1, "--rows", 1, "--features", 1, "--out", "one").stdout
        self.assertIn("1 site file to one, with 1 row and 1 feature each", made)
        split = "one/site1.svm", "--clients", 2, "--out", self.out
        self.assert_refused("n3pc", "train", *split, saying="its 1 row is too few")
        self.assertIn("after 1 round the gradient", self.run_job("--max-rounds", 1, code=3))
        self.assertIn(" of 1 row)", self.n3pc("predict", self.out / "model.json", "one/site1.svm").stderr)

    def test_quiet_prints_only_the_result(self):
        self.assertRegex(self.run_job("--quiet"), "^Converged")

    def test_colour_only_on_a_terminal(self):
        self.assertNotIn("\033", self.run_job())
        screen, terminal = pty.openpty()
        self.addCleanup(os.close, screen)
        self.addCleanup(os.close, terminal)
        self.run_job("--quiet", stdout=terminal, env={"TERM": "xterm", "NO_COLOR": ""})
        self.assertRegex(os.read(screen, 4096), rb"^\033\[[\d;]+mConverged")

    def test_a_resumed_run_lists_each_round_once(self):
        self.run_job("--max-rounds", 2, code=3)
        before = read_rounds(self.out)
        with (self.out / "rounds.csv").open("a") as file:
            file.write("3,0.5,0.1,1,1,3,0.1,4,1,0-2\n1,0.")
        self.n3pc("train", *self.files, "--out", self.out, "--resume")
        after = read_rounds(self.out)
        self.assertEqual(after[:2], before[:2])
        self.assertEqual([row["round"] for row in after], list(range(read_summary(self.out)["rounds"] + 1)))

    def test_a_diverged_run_leaves_no_model_of_an_earlier_one(self):
        self.run_job()
        self.files = [self.write("wild.svm", "1e6 1:1\n2e6 1:2\n")]
        self.assertIn("without a model", self.run_job("--method", "adiana:L=1e-6", "--loss", "gaussian", code=3))
        self.assertEqual(read_summary(self.out)["status"], "diverged")
        self.assertEqual(list(self.out.glob("model.*")), [])

    def test_text_stays_text(self):
        random = np.random.default_rng(3)
        columns = {
            "y": random.choice(["=1+1", "@SUM(A1)", "<b>"], 150),
            "=2+2": random.normal(size=150),
            "g": random.choice(["%s%n", "a,b", "né <i>"], 150),
        }
        self.files = write_tables(self.dir, columns, stem="=site")
        printed = self.run_job("--loss", "multinomial", "--formula", "y ~ .")
        names = [entry["name"] for entry in read_model(self.out)["coefficients"]]
        self.assertEqual([name for name in names if "/g" in name][:2], ["=1+1/ga,b", "=1+1/gné <i>"])
        self.assertEqual(read_summary(self.out)["clients"], ["=site1", "=site2"])
        for name in names:
            self.assertIn(f"\n{name} ", printed)
        with (self.out / "coefficients.csv").open(newline="") as file:
            self.assertEqual([row["name"] for row in csv.DictReader(file)], ["'" + name for name in names])
        predictions = self.n3pc("predict", self.out / "model.json", self.files[0]).stdout
        header, *rows = csv.reader(io.StringIO(predictions))
        self.assertEqual(header[1:], ["probability_<b>", "probability_=1+1", "probability_@SUM(A1)"])
        self.assertEqual({row[0] for row in rows}, {"<b>", "'=1+1", "'@SUM(A1)"})

    def test_the_manual_names_every_field(self):
        x = np.arange(60) % 7
        self.files = write_tables(self.dir, {"y": np.arange(60) % 3 // 2, "x": x})
        self.run_job("--formula", "y ~ x")
        summary, model = read_summary(self.out), read_model(self.out)
        parts = summary, summary["sites"][0], model, model["statistics"], model["coefficients"][0]
        fields = set().union(*parts, read_rounds(self.out)[0])
        named = set(re.findall(r"`(\w+)`", (ROOT / "docs" / "outputs.md").read_text()))
        self.assertEqual(fields - named, set())
