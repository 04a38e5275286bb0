"""n3pc predict, and the model files that it and LIBLINEAR read."""

import csv
import io
import json
import re
import shutil
import unittest

from glm import MEANS, deviance, np, special, stats, write_tables
from pooled import read_libsvm, write_sites
from support import DATA, ROOT, ProgramTest, needs_data, read_coefficients

# Models of format 1. They must keep opening, so they never change.
FROZEN = ROOT / "tests" / "stored" / "model-1"

needs_liblinear = unittest.skipUnless(shutil.which("liblinear-predict"), "liblinear-tools is absent")


class PredictTest(ProgramTest):
    def predict(self, model, file, *options):
        """Returns the rows, and keeps the header and the figures from standard error."""
        process = self.n3pc("predict", model / "model.json" if model.is_dir() else model, file, *options)
        self.header, *rows = csv.reader(io.StringIO(process.stdout))
        self.said = process.stderr
        self.scores = {name: float(value) for name, value in re.findall(r"^(\D+?) +([\d.]+) ?", self.said, re.M)}
        return rows


class Predictions(PredictTest):
    def test_probabilities_and_scores_of_a_classifier(self):
        random = np.random.default_rng(1)
        x, group = random.integers(0, 5, 300), random.choice(["u", "v"], 300)
        y = random.binomial(1, MEANS["logistic"](x - 2 + (group == "v")))
        columns = {"y": np.where(y, "sick", "fit"), "x": x, "g": group}
        out = self.train(*write_tables(self.dir, columns), "--formula", "y ~ x + g")
        rows = self.predict(out, *write_tables(self.dir, dict(reversed(columns.items())), 1, "new"))

        value = read_coefficients(out)
        p = MEANS["logistic"](value["(Intercept)"] + value["x"] * x + value["gv"] * (group == "v"))
        self.assertEqual(self.header, ["label", "probability"])
        self.assertEqual([row[0] for row in rows], list(np.where(p > 0.5, "sick", "fit")))
        np.testing.assert_allclose([float(row[1]) for row in rows], p, rtol=1e-13)
        area = stats.mannwhitneyu(p[y == 1], p[y == 0]).statistic / y.sum() / (1 - y).sum()
        expected = {"accuracy": np.mean((p > 0.5) == y), "log loss": deviance("logistic", y, p) / 600, "AUC": area}
        self.assertEqual(self.scores, {name: round(score, 6) for name, score in expected.items()})

    def test_fitted_values_and_deviance_with_an_offset(self):
        random = np.random.default_rng(2)
        x, years = random.normal(size=80), random.uniform(1, 9, 80)
        y = random.poisson(years * np.exp(x / 2))
        (file,) = write_tables(self.dir, {"y": y, "x": x, "years": years}, 1)
        for loss in "poisson", "gaussian":
            out = self.train(file, "--formula", "y ~ x + offset(log(years))", "--loss", loss)
            value = read_coefficients(out)
            mu = MEANS[loss](value["(Intercept)"] + value["x"] * x + np.log(years))
            np.testing.assert_allclose([float(row[1]) for row in self.predict(out, file)], mu, rtol=1e-12)
            np.testing.assert_allclose(self.scores["deviance"], deviance(loss, y, mu), rtol=1e-9)

    def test_scores_count_each_row_by_its_weight(self):
        random = np.random.default_rng(3)
        x, w = random.integers(0, 5, 90), random.integers(0, 4, 90)
        y = random.binomial(1, MEANS["logistic"](x - 2))
        (file,) = write_tables(self.dir, {"y": y, "x": x, "w": w}, 1)
        out = self.train(file, "--formula", "y ~ x", "--weights", "w")
        self.predict(out, *write_tables(self.dir, {"y": y.repeat(w), "x": x.repeat(w)}, 1, "repeated"))
        self.assertIn("the scores are unweighted", self.said)
        repeated = self.scores

        p = np.array(self.predict(out, self.write("gap.csv", file.read_text() + "1,4,NA\n")), dtype=float)[:-1, 1]
        self.assertAlmostEqual(self.scores.pop("deviance"), deviance("logistic", y.repeat(w), p.repeat(w)), places=6)
        self.assertEqual(self.scores, repeated)

    def test_rows_that_cannot_be_scored_still_get_predictions(self):
        (file,) = write_tables(self.dir, {"y": 1 + np.arange(30) + np.arange(30) % 4, "x": np.arange(30)}, 1)
        out = self.train(file, "--formula", "y ~ x", "--loss", "gamma:link=identity", "--subset", "y > 0")
        for rows, words, scores in [
            ("3,1\n0,2\n", "not scored: .*new.csv:3: y has a value of 0 or less", []),
            ("3,1\n3,-50\n", "leave out 1 row whose fitted value(?s:.*)outside the fit's --subset", ["deviance"]),
        ]:
            self.assertEqual(np.array(self.predict(out, self.write("new.csv", "y,x\n" + rows)), float).shape, (2, 2))
            self.assertRegex(self.said, words)
            self.assertEqual(list(self.scores), scores)

    @needs_data
    def test_iris_has_a_probability_for_each_class(self):
        iris = DATA / "libsvm" / "iris.scale"
        out = self.train(iris, "--clients", 3, "--loss", "multinomial")
        table = np.array(self.predict(out, iris), dtype=float)
        self.assertEqual(self.header, ["label", "probability_1", "probability_2", "probability_3"])

        labels, rows = read_libsvm(iris)
        matrix = np.array([[row.get(index, 0) for index in range(1, 5)] for row in rows])
        value = read_coefficients(out)
        weights = np.array([[value[f"{label}/{index}"] for label in (2, 3)] for index in range(1, 5)])
        p = special.softmax(np.c_[np.zeros(150), matrix @ weights], axis=1)
        gradient = matrix.T @ (p - (labels[:, None] == [1, 2, 3]))[:, 1:] / 150 + weights / 150
        self.assertLessEqual(np.linalg.norm(gradient), 1e-9)
        np.testing.assert_allclose(table, np.c_[1 + p.argmax(axis=1), p], rtol=1e-12)
        self.assertEqual(self.scores["accuracy"], round(np.mean(table[:, 0] == labels), 6))


class FrozenModels(PredictTest):
    def assert_probabilities(self, rows, margins):
        np.testing.assert_allclose([float(row[1]) for row in rows], special.expit(margins), rtol=1e-14)

    def test_libsvm(self):
        rows = self.predict(FROZEN / "libsvm.json", self.write("new.svm", "1 1:2 2:7 3:1 9:5\n-1 3:4\n"))
        self.assertEqual([row[0] for row in rows], ["1", "-1"])
        self.assert_probabilities(rows, [0.5 + 2 * 1.25 - 0.75, 0.5 - 4 * 0.75])

    def test_formula_on_rows_without_an_outcome_and_with_a_gap(self):
        new = self.write("new.csv", "ward,age\nwest,40\neast,NA\neast,80\n")
        rows = self.predict(FROZEN / "formula.json", new)
        self.assertEqual([row[0] for row in rows], ["no", "", "yes"])
        self.assert_probabilities(rows[::2], [-3 + 40 / 16 + 0.25, -3 + 80 / 16])
        self.assertIn("no prediction for 1 of 3 rows", self.said)
        self.assertNotIn("accuracy", self.said)

    def test_placeholder_labels_get_predictions_and_no_scores(self):
        rows = self.predict(FROZEN / "libsvm.json", self.write("new.svm", "1 1:2\n0 3:4\n"))
        self.assert_probabilities(rows, [0.5 + 2 * 1.25, 0.5 - 4 * 0.75])
        self.assertIn("new.svm:2: the label is not one of the model's classes", self.said)
        self.assertNotIn("accuracy", self.said)

    def test_multinomial_with_a_dot_and_a_column_set_aside(self):
        rows = self.predict(FROZEN / "multinomial.json", self.write("new.csv", "b,a\n1,500\n2,3\n"))
        self.assertEqual(self.header, ["label", "probability_u", "probability_v"])
        self.assert_probabilities(rows, [-0.5, 2 * np.log(3) - 0.003])

    def test_counts_with_an_offset(self):
        rows = self.predict(FROZEN / "poisson.json", self.write("new.csv", "dose,years\n2,10\n"))
        np.testing.assert_allclose(np.array(rows, dtype=float), [[16, 10 * np.exp(0.5)]], rtol=1e-14)

    def test_a_regression_with_index_zero(self):
        for name in "gaussian.json", "logsumexp.json":
            self.assertEqual(self.predict(FROZEN / name, self.write("new.svm", "0 0:2 1:4\n")), [["2", "2"]])

    def test_an_empty_file_is_called_so(self):
        for name in "formula.json", "libsvm.json":
            self.assert_refused(
                "n3pc", "predict", FROZEN / name, self.write("new", "\n"), saying="new: the file is empty"
            )

    def test_an_unseen_level_names_its_line(self):
        new = self.write("new.csv", "ward,age\nwest,40\nsouth,50\n")
        self.assert_refused("n3pc", "predict", FROZEN / "formula.json", new, saying=["new.csv:3", "south"])

    def test_a_damaged_model_is_refused_with_the_cause(self):
        text = (FROZEN / "libsvm.json").read_text()
        model = json.loads(text)
        damaged = {
            "is empty": "",
            "a model is JSON": text[:200],
            "not a model.json": '{"format": 1, "status": "converged"}',
            "has format 2": json.dumps(model | {"format": 2}),
            '"loss"': json.dumps(model | {"loss": "hinge"}),
            '"lambda"': json.dumps(model | {"lambda": -1}),
            '"schema"': json.dumps(model | {"schema": 3}),
            "lists 2 coefficients": json.dumps(model | {"coefficients": model["coefficients"][1:]}),
            "should be '(Intercept)'": json.dumps(model | {"coefficients": model["coefficients"][::-1]}),
            "is not a number": text.replace("1.25", "null"),
        }
        new = self.write("new.svm", "1 1:1\n")
        for cause, content in damaged.items():
            with self.subTest(cause):
                self.assert_refused("n3pc", "predict", self.write("m.json", content), new, saying=["m.json", cause])
        self.predict(self.write("m.json", "\ufeff" + text.replace("\n", "\r\n")), new)

    def test_a_full_disk_is_an_error(self):
        new = self.write("new.svm", "1 1:1\n")
        with open("/dev/full", "w") as full:
            process = self.n3pc("predict", FROZEN / "libsvm.json", new, code=1, stdout=full)
        self.assertIn("standard output: cannot write", process.stderr)


@needs_liblinear
class Liblinear(PredictTest):
    def liblinear(self, out, file, *options):
        self.call("liblinear-predict", *options, file, out / "model.liblinear", "theirs")
        return [line.split() for line in (self.dir / "theirs").read_text().splitlines()]

    def assert_agrees(self, out, file):
        header, *theirs = self.liblinear(out, file, "-b", 1)
        ours = np.array(self.predict(out, file), dtype=float)
        self.assertGreater(float(header[1]), float(header[2]))
        np.testing.assert_array_equal(ours[:, 0], [float(row[0]) for row in theirs])
        np.testing.assert_allclose(ours[:, 1], [float(row[1]) for row in theirs], rtol=1e-5)

    @needs_data
    def test_a9a(self):
        self.assert_agrees(self.train(DATA / "libsvm" / "a9a", "--clients", 4), DATA / "libsvm" / "a9a.t")

    @needs_data
    def test_labels_0_and_1_with_an_intercept(self):
        phishing = DATA / "libsvm" / "phishing"
        self.assert_agrees(self.train(phishing, "--clients", 4, "--intercept"), phishing)

    def test_a_regression_with_a_feature_set_aside(self):
        file = self.write("a.svm", "".join(f"{i * i % 7} 1:{i} 2:{2 * i} 4:{i % 3}\n" for i in range(20)))
        out = self.train(file, "--loss", "gaussian", "--lambda", 0, "--intercept")
        ours = np.array(self.predict(out, file), dtype=float)
        np.testing.assert_allclose(ours[:, 1:], np.array(self.liblinear(out, file), dtype=float), rtol=1e-12)

    def test_no_file_where_the_format_cannot_express_the_model(self):
        for content in "1 0:1 1:2\n-1 0:2\n", "0.5 1:1\n1.5 1:2\n":
            self.n3pc("train", *write_sites(self.dir), "--out", "fit", "--overwrite")
            self.assertTrue((self.dir / "fit" / "model.liblinear").exists())
            self.n3pc("train", self.write("a.svm", content), "--out", "fit", "--overwrite")
            self.assertFalse((self.dir / "fit" / "model.liblinear").exists())
