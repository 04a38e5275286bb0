"""Without --tol, neither the verdict nor the digits that are right depend on the data's units."""

from glm import MEANS, Fit, np, write_tables
from hard_data import Problem, draw_labels, plain_columns
from support import ProgramTest, read_coefficients, read_model, read_summary

FACTORS = [1e-12, 1e12]
EXACT_METHODS = ["auto", "newton"]
OTHER_METHODS = ["lbfgs", "3pc", "3pc-bc", "3pc-bc-pp"]
ROWS = 240


def draw(random, loss, eta):
    if loss == "gaussian":
        return eta + random.normal(size=len(eta))
    return random.poisson(np.exp(eta)) if loss == "poisson" else random.binomial(1, MEANS[loss](eta))


def rescalings(loss):
    """Factors for the columns a and b and for the outcome."""
    yield 1, 1, 1
    for factor in FACTORS:
        yield factor, 1, 1
        yield factor, 1 / factor, 1
        if loss in ("gaussian", "poisson"):
            yield 1, 1, factor
            yield 1 / factor, factor, factor


def field(out, name):
    return np.array([entry[name] for entry in read_model(out)["coefficients"]])


class UnitsTest(ProgramTest):
    def setUp(self):
        super().setUp()
        self.random = np.random.default_rng(10)
        self.a, self.b = self.random.normal(size=ROWS), self.random.integers(2015, 2025, ROWS)
        self.eta = 0.5 + 0.7 * self.a + (self.b - 2020) / 10
        self.matrix = np.c_[np.ones(ROWS), self.a, self.b]

    def fit(self, columns, loss, method, *options, formula="y ~ .", code=0):
        files = write_tables(self.dir, columns, sites=3)
        return self.train(*files, "--formula", formula, "--loss", loss, "--method", method, *options, code=code)

    def fit_rescaled(self, y, loss, factors, method, *options, code=0):
        a, b, outcome = factors
        return self.fit({"y": y * outcome, "a": self.a * a, "b": self.b * b}, loss, method, *options, code=code)

    def assert_rescaled(self, out, expected, loss, factors, tolerance=1e-7):
        """The fit, turned back into the first units, is within `tolerance` standard errors."""
        units = np.array([1, *factors[:2]]) / (factors[2] if loss == "gaussian" else 1)
        values, errors = field(out, "value") * units, field(out, "std_error") * units
        if loss == "poisson":
            values[0] -= np.log(factors[2])
            errors *= np.sqrt(factors[2])
        np.testing.assert_array_less(abs(values - expected.values), tolerance * expected.std_errors)
        np.testing.assert_allclose(errors, expected.std_errors, rtol=tolerance)
        power = 2 if loss == "gaussian" else 1
        np.testing.assert_allclose(read_summary(out)["deviance"], expected.deviance * factors[2] ** power, rtol=1e-9)


class Unpenalised(UnitsTest):
    def test_estimates_and_standard_errors(self):
        for loss in MEANS:
            y = draw(self.random, loss, self.eta)
            expected = Fit(loss, self.matrix, y)
            null = Fit(loss, self.matrix[:, :1], y).deviance / expected.deviance
            for factors in rescalings(loss):
                for method in EXACT_METHODS:
                    with self.subTest(loss, factors=factors, method=method):
                        out = self.fit_rescaled(y, loss, factors, method)
                        self.assert_rescaled(out, expected, loss, factors)
                        found = read_model(out)["statistics"]
                        self.assertAlmostEqual(found["null_deviance"] / found["deviance"], null, delta=1e-9)
                        self.assertIsNone(read_summary(out)["reason"])
                        if factors == (1, 1, 1):
                            self.assertLess(read_summary(out)["gradient_norm"], 1e-9)

    def test_losses_without_a_reference_fit(self):
        matrix, signal = plain_columns(self.random, 300, 4)
        for loss in "multinomial", "logsumexp":
            labels = draw_labels(self.random, loss, signal)
            plain = Problem(matrix, labels, [100] * 3, 0, loss, sigma=0.5)
            first = self.train(*plain.write(self.dir), "--tol", 1e-13)
            self.assertLess(plain.gradient_norm(read_coefficients(first)), 1e-12)
            for units in [1e-12, 1, 1, 1], [1e12, 1, 1e-12, 1], [1e-12] * 4, [1e12] * 4:
                for method in ["auto"], ["newton", "--line-search", "on"]:
                    with self.subTest(loss, units=units, method=method):
                        scaled = Problem(matrix * units, labels, [100] * 3, 0, loss, sigma=0.5)
                        values = field(self.train(*scaled.write(self.dir), "--method", *method), "value")
                        np.testing.assert_allclose(
                            values * np.resize(units, len(values)), field(first, "value"), 0, 1e-8
                        )

    def test_no_other_method_claims_a_wrong_fit(self):
        self.b = self.b - 2020
        self.matrix[:, 2] = self.b
        converged = 0
        for loss in MEANS:
            y = draw(self.random, loss, self.eta)
            expected = Fit(loss, self.matrix, y)
            for factors in [(1e-12, 1, 1), (1e-4, 1, 1), (1, 1, 1 if loss == "logistic" else 1e-12)]:
                for method in OTHER_METHODS:
                    with self.subTest(loss, factors=factors, method=method):
                        out = self.fit_rescaled(y, loss, factors, method, "--max-rounds", 150, code=None)
                        if read_summary(out)["status"] == "converged":
                            converged += 1
                            self.assert_rescaled(out, expected, loss, factors, 1e-4)
                        else:
                            self.assertIn(read_summary(out)["status"], ["max_rounds", "diverged"])
        self.assertGreater(converged, 18)

    def test_perfect_fits(self):
        for factor in 0, 1, *FACTORS:
            for loss, y in ("gaussian", factor * self.eta), ("poisson", (factor or 1) * np.exp(self.eta)):
                for method in EXACT_METHODS:
                    with self.subTest(loss, factor=factor, method=method):
                        values = field(self.fit_rescaled(y, loss, (1, 1, 1), method), "value")
                        expected = np.array([0.7, 0.1]) * (factor if loss == "gaussian" else 1)
                        np.testing.assert_allclose(values[1:], expected, rtol=1e-9)

    def test_collinear_columns(self):
        y = draw(self.random, "gaussian", self.eta)
        for factor in FACTORS:
            columns = {"y": y * factor, "a": self.a / factor, "b": self.b, "c": (self.a + self.b) * factor}
            self.assertEqual(read_model(self.fit(columns, "gaussian", "auto"))["set_aside"], ["c"])

    def test_separation(self):
        empty = np.arange(ROWS) % 4 == 0
        for loss in "logistic", "poisson":
            y = draw(self.random, loss, self.eta) * ~empty
            for a, b, outcome in rescalings(loss):
                for method in EXACT_METHODS:
                    with self.subTest(loss, factors=(a, b, outcome), method=method):
                        columns = {"y": y * outcome, "a": empty * a, "b": self.b * b}
                        out = self.fit(columns, loss, method, code=3)
                        self.assertRegex(read_summary(out)["reason"], "^partial separation.* for a;")
        for factor in FACTORS:
            out = self.fit({"y": 1 * (self.a > 0.2), "a": self.a * factor}, "logistic", "auto", code=3)
            self.assertRegex(read_summary(out)["reason"], "^complete separation")


class Penalised(UnitsTest):
    def test_ridge_regression_in_any_units(self):
        """A penalty that changes with the columns' units leaves the problem the same."""
        for features in 5, 40:
            matrix, signal = plain_columns(self.random, 300, features)
            y = draw_labels(self.random, "gaussian", signal)
            for columns, outcome, penalty in (1, 1e-12, 0.01), (1, 1e12, 0.01), (1e-12, 1, 1e-26), (1e-12, 1, 0.01):
                scaled = matrix * columns
                expected = np.linalg.solve(scaled.T @ scaled + 300 * penalty * np.eye(features), scaled.T @ y * outcome)
                files = Problem(scaled, y * outcome, [100] * 3, penalty, "gaussian").write(self.dir)
                for method in *EXACT_METHODS, "lbfgs", "3pc":
                    with self.subTest(method, features=features, units=(columns, outcome, penalty)):
                        error = field(self.train(*files, "--method", method), "value") - expected
                        allowed = 1e-7 if method in EXACT_METHODS else 1e-4
                        self.assertLess(np.linalg.norm(error), allowed * np.linalg.norm(expected))


class Resumed(UnitsTest):
    def test_a_start_or_a_checkpoint_changes_nothing(self):
        y = draw(self.random, "gaussian", self.eta)
        expected = Fit("gaussian", self.matrix, y)
        for factor in FACTORS:
            factors = 1, 1, factor
            first = self.fit_rescaled(y, "gaussian", factors, "auto")
            again = self.fit_rescaled(y, "gaussian", factors, "auto", "--start", first / "model.json")
            self.assert_rescaled(again, expected, "gaussian", factors)
            self.assertLessEqual(read_summary(again)["rounds"], 1)

            job = [*sorted(self.dir.glob("site*.csv")), "--formula", "y ~ .", "--loss", "gaussian"]
            away = self.write("away.json", '{"format": 1, "coefficients": [{"name": "a", "value": 1e-30}]}')
            for early, code in (("--max-rounds", 0), 3), (("--tol", 1e3 * max(factor, 1e-12)), 0):
                out = self.train(*job, *early, "--start", away, code=code)
                self.n3pc("train", *job, "--out", out, "--resume")
                self.assert_rescaled(out, expected, "gaussian", factors)
            before = read_summary(out)
            self.n3pc("train", *job, "--out", out, "--resume")
            self.assertEqual(read_summary(out), before)
