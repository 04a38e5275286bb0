"""Every family through fit, predict, compare and report, in shapes that a sanitizer should see."""

import csv
import io
import json
import re
import subprocess

from glm import np, write_tables
from support import ProgramTest, read_model

# Each has its outcome. The shapes take the variants in turn.
FAMILIES = [
    ("amount", ["gaussian", "gaussian:link=log", "gaussian:link=inverse"]),
    ("amount", ["gamma:link=log", "gamma", "gamma:link=identity"]),
    ("amount", ["inverse-gaussian:link=log", "inverse-gaussian", "inverse-gaussian:link=identity"]),
    ("sick", ["logistic", "binomial:link=probit", "binomial:link=cloglog"]),
    ("cbind(hits, misses)", ["binomial:link=log", "binomial:link=cauchit", "binomial"]),
    ("I(hits / (hits + misses))", ["quasibinomial", "quasibinomial:link=identity", "binomial"]),
    ("count", ["poisson", "poisson:link=sqrt", "quasipoisson"]),
    ("count", ["negbin"]),
    ("grade", ["multinomial"]),
    ("grade", ["ordinal", "ordinal:link=probit", "ordinal:link=cloglog"]),
    ("Surv(entry, amount, sick)", ["cox", "cox:ties=breslow"]),
    ("Surv(amount, sick)", ["weibull", "lognormal", "loglogistic"]),
    ("Surv(amount, sick)", ["exponential"]),
]


class EveryFamily(ProgramTest):
    def draw(self, rows, numbers, levels, classes):
        random = np.random.default_rng(rows)
        amount = random.gamma(20, 0.1, rows)
        columns = {f"x{i}": random.uniform(-1, 1, rows) for i in range(numbers)}
        columns |= {"g": [f"g{i % levels}" for i in range(rows)], "w": random.integers(1, 4, rows)}
        columns |= {"amount": amount, "entry": amount * random.uniform(0, 0.5, rows)}
        columns |= {"sick": np.arange(rows) // levels % 2, "grade": np.arange(rows) // levels % classes}
        columns |= {"hits": random.integers(3, 9, rows), "misses": random.integers(9, 20, rows)}
        columns |= {"count": 5 + random.negative_binomial(2, 0.1, rows)}
        order = random.permutation(rows)
        return write_tables(self.dir, {name: np.array(values)[order] for name, values in columns.items()}, 1)[0]

    def predict(self, model, file, *options, code=0):
        run = self.n3pc("predict", model, file, *options, code=code)
        return list(csv.DictReader(io.StringIO(run.stdout))), run.stderr

    def check_predictions(self, out, file, rows, classes):
        model, saved = out / "model.json", read_model(out)
        plain, said = self.predict(model, file)
        self.assertEqual(len(plain), rows)
        shares = np.array([[row[key] for key in row if key.startswith("probability_")] for row in plain], dtype=float)
        self.assertEqual(shares.shape[1], classes)
        if classes:
            np.testing.assert_allclose(shares.sum(axis=1), 1, rtol=1e-12)
            self.assertIn("not supported", self.predict(model, file, "--interval", "confidence", code=2)[1])

        statistics = saved["statistics"]
        if deviance := re.search(r"deviance +(\S+)", said):
            self.assertAlmostEqual(float(deviance[1]) / statistics["deviance"], 1, delta=1e-8)
        if log_loss := re.search(r"log loss +(\S+)", said):
            expected = statistics["deviance"] / statistics["total_weight"] / 2
            self.assertAlmostEqual(float(log_loss[1]), expected, delta=1e-6)
        self.assertEqual(bool(deviance or log_loss), "events" not in statistics)

        interval = ["--interval", "prediction" if saved["loss"] == "gaussian" else "confidence", "--coverage", 0.9]
        full, _ = self.predict(model, file, "--link", *([] if classes else interval))
        for short, long in zip(plain, full, strict=True):
            self.assertLess(short.items(), long.items())
            if not classes:
                self.assertLess(float(long["low"]), float(list(short.values())[1]))
                self.assertGreater(float(long["high"]), float(list(short.values())[1]))

    def check_shape(self, turn, rows, numbers, levels, classes, *options):
        file = self.draw(rows, numbers, levels, classes)
        terms = " + ".join(["g", *(f"x{i}" for i in range(numbers))])
        for outcome, losses in FAMILIES:
            loss = losses[turn % len(losses)]
            job = [file, "--clients", 2, "--min-level-rows", 1, "--loss", loss, *options, "--formula"]
            strata = " + strata(.site)" if loss.startswith("cox") else ""
            with self.subTest(loss, outcome=outcome):
                small, large = (self.train(*job, f"{outcome} ~ {right}{strata}") for right in ("x0", terms))
                self.check_predictions(large, file, rows, classes if outcome == "grade" else 0)

                compared = json.loads(self.n3pc("compare", large, small, "--json").stdout)
                blocks = classes - 1 if loss == "multinomial" else 1
                self.assertEqual(compared[1]["df"], blocks * (levels + numbers - 2))
                self.n3pc("report", large, "--out", large / "again.html")
                self.assertIn(f"g{levels - 1}</th>", (large / "again.html").read_text())
                if turn == 1:
                    self.assertIn(f"on {rows} rows", self.n3pc("compare", small, large).stdout)
                    self.n3pc("report", small, large, "--out", large / "both.html")

    def test_few_rows_and_two_classes(self):
        self.check_shape(0, 28, 1, 2, 2)

    def test_dense_rows_and_four_classes(self):
        self.check_shape(1, 150, 9, 3, 4, "--vcov", "HC0")

    def test_sparse_weighted_rows_past_one_batch_and_nine_classes(self):
        self.check_shape(2, 600, 1, 13, 9, "--weights", "w")

    def test_a_fit_that_only_adds_a_column_set_aside_is_the_larger(self):
        job = [self.draw(28, 1, 2, 2), "--loss", "gaussian", "--formula"]
        large, small = self.train(*job, "amount ~ x0 + I(2 * x0)"), self.train(*job, "amount ~ x0")
        compared = json.loads(self.n3pc("compare", large, small, "--json").stdout)
        self.assertEqual([(row["fit"], row["df"]) for row in compared], [(str(small), None), (str(large), 0)])

    def test_an_ordinal_model_without_columns_predicts_the_shares(self):
        file = self.draw(40, 1, 2, 5)
        out = self.train(file, "--loss", "ordinal", "--formula", "grade ~ 1")
        self.check_predictions(out, file, 40, 5)
        self.assertAlmostEqual(float(self.predict(out / "model.json", file)[0][0]["probability_3"]), 1 / 5)

    def test_a_reader_that_stops_early_is_no_error(self):
        file = self.draw(9000, 1, 2, 2)
        out = self.train(file, "--loss", "gaussian", "--formula", "amount ~ x0")
        run = self.start("n3pc", "predict", out / "model.json", file, stdout=subprocess.PIPE)
        self.assertEqual(run.popen.stdout.readline(), b"label,fitted\n")
        run.popen.stdout.close()
        self.assertEqual(run.wait().stderr, "")
