"""Large dense LIBSVM files, which are held without indices, against numpy."""

import csv

import numpy as np
from support import ProgramTest, read_coefficients

ROWS, COLUMNS, PENALTY = 9000, 150, 1e-3


class DenseFileTest(ProgramTest):
    def draw(self, values):
        draw = np.random.default_rng(1)
        self.x = draw.integers(values, size=(ROWS, COLUMNS)) * (draw.random((ROWS, COLUMNS)) < 0.85) / 64
        margins = (self.x - self.x.mean()) @ draw.normal(size=COLUMNS) / self.x.std() / 5
        self.y = np.where(margins > draw.logistic(size=ROWS), 1, -1)
        pairs = (" ".join([f"{j}:{v}" for j, v in enumerate(row, 1) if v]) for row in self.x.tolist())
        return [f"{label} {entries}\n" for label, entries in zip(self.y, pairs)]

    def assert_optimal(self, lines, *options):
        model = read_coefficients(self.train(self.write("a.svm", "".join(lines)), "--lambda", PENALTY, *options))
        weights = np.array([model[str(j)] for j in range(1, COLUMNS + 1)])
        slopes = -self.y / (1 + np.exp(self.y * (self.x @ weights + model.get("(Intercept)", 0)))) / ROWS
        self.assertLess(np.linalg.norm(self.x.T @ slopes + PENALTY * weights), 1e-9)
        return model

    def test_few_values_with_comments_and_an_intercept(self):
        lines = self.draw(200)
        lines[5] += "# a comment\n\n"
        models = [self.assert_optimal(lines, "--clients", 3, "--threads", threads) for threads in (1, 3)]
        self.assertEqual(*models)
        self.assert_optimal(lines, "--intercept")
        lines[8000] = "1 3:oops\n"
        self.assert_refused("n3pc", "train", self.write("a.svm", "".join(lines)), "--out", "fit", saying="a.svm:8003:")

    def test_intervals_for_rows_of_few_values(self):
        file = self.write("a.svm", "".join(self.draw(200)))
        out = self.train(file, "--loss", "gaussian", "--lambda", 0)
        printed = self.n3pc("predict", out / "model.json", file, "--interval", "confidence").stdout
        found = [float(row["link_std_error"]) for row in csv.DictReader(printed.splitlines())]
        variance = np.linalg.lstsq(self.x, self.y, rcond=None)[1][0] / (ROWS - COLUMNS)
        leverages = np.sum(np.linalg.qr(self.x)[0] ** 2, axis=1)
        np.testing.assert_allclose(found, np.sqrt(variance * leverages), 1e-8)

    def test_many_values_and_a_comment_that_looks_like_an_index(self):
        lines = self.draw(1000)
        self.assert_optimal(lines, "--clients", 2, "--intercept")
        self.assertEqual(len(self.assert_optimal([*lines, "# 170:1\n"])), COLUMNS)
