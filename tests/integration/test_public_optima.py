"""Eight client processes reach the published pooled optima, however the rows are divided."""

import unittest

from pooled import Logistic
from support import DATA, SANITIZED, ProgramTest, needs_data, read_coefficients, read_summary

OPTIMA = {
    "a1a": {1e-3: 0.327062131259539, 1e-4: 0.307687710055921},
    "a9a": {1e-3: 0.333340752068716, 1e-4: 0.324506924713757},
    "w8a": {1e-3: 0.183367241025659, 1e-4: 0.142398590654510},
    "phishing": {1e-3: 0.313580634727778, 1e-4: 0.189857711732380},
}

large = unittest.skipIf(SANITIZED, "the smaller sets put the same code under the sanitizers")


def dealt(rows):
    return [rows[site::8] for site in range(8)]


def sorted_and_unequal(rows):
    rows = sorted(rows, key=lambda row: float(row.split()[0]))
    cuts = [0, 1, *(len(rows) * share // 100 for share in (2, 5, 12, 25, 50, 90, 100))]
    return [rows[start:end] for start, end in zip(cuts, cuts[1:])]


@needs_data
class PublicOptimaTest(ProgramTest):
    def check(self, name):
        path = DATA / "libsvm" / name
        rows = path.read_text().splitlines(keepends=True)
        pooled = Logistic([path], 1.0)
        for divide in (dealt, sorted_and_unequal):
            files = [self.write(f"site{site}.svm", "".join(part)) for site, part in enumerate(divide(rows))]
            for penalty, optimum in OPTIMA[name].items():
                with self.subTest(divide.__name__, penalty=penalty):
                    out = self.federate(files, "--method", "3pc", "--lambda", penalty)
                    pooled.penalty = pooled.penalties[:] = penalty
                    self.assertEqual(read_summary(out)["rows"], len(rows))
                    self.assertAlmostEqual(read_summary(out)["objective"], optimum, delta=1e-12)
                    self.assertAlmostEqual(pooled.objective(read_coefficients(out)), optimum, delta=1e-12)
                    self.assertLessEqual(pooled.gradient_norm(read_coefficients(out)), 1e-9)

    def test_a1a(self):
        self.check("a1a")

    @large
    def test_a9a(self):
        self.check("a9a")

    @large
    def test_w8a(self):
        self.check("w8a")

    def test_phishing(self):
        self.check("phishing")
