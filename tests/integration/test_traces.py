"""The paper's methods, round by round, against an independent numpy implementation."""

import csv
import itertools

from support import ROOT, ProgramTest, read_rounds, read_summary

REFERENCE = ROOT / "tests" / "reference"
SITES = sorted(REFERENCE.glob("site*.svm"))
COMMON = ["--monitor", "--lambda", "0.01", "--tol", "0", "--max-rounds", "8"]


def traces():
    with open(REFERENCE / "traces.tsv") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    return [(options, list(trace)) for options, trace in itertools.groupby(rows, lambda row: row["options"])]


class Traces(ProgramTest):
    def check_all(self, run):
        self.assertEqual(len(traces()), 15)
        for options, expected in traces():
            with self.subTest(options):
                out = run(*options.split(), *COMMON)
                rounds = read_rounds(out)
                self.assertEqual([row["round"] for row in rounds], list(range(9)))
                for found, wanted in zip(rounds, expected):
                    self.assertAlmostEqual(found["objective"], float(wanted["objective"]), delta=1e-13)
                    self.assertAlmostEqual(found["gradient_norm"], float(wanted["gradient_norm"]), delta=1e-10)
                self.assertEqual(read_summary(out)["status"], "max_rounds")

    def test_on_threads(self):
        self.check_all(lambda *options: self.train(*SITES, *options, code=3))

    def test_between_daemons(self):
        self.check_all(lambda *options: self.federate(SITES, *options, code=3))
