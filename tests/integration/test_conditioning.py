"""Columns far from centred, or nearly collinear, fit as well as centred ones."""

import csv
import io
import math
import signal
import subprocess
from fractions import Fraction
from pathlib import Path

from glm import Fit, np, write_tables
from proxy import start_with_first_site_held
from r_cases import needs_r
from support import ProgramTest, read_coefficients, read_model, read_summary, read_table

ROWS = 900
SQUARE = "x + year + I(year^2)"
OUTCOMES = {
    "gaussian": "y",
    "logistic": "died",
    "poisson": "count",
    "weibull": "Surv(time, died)",
    "cox": "Surv(time, died)",
    "ordinal": "grade",
    "multinomial": "grade",
}


def exact_least_squares(columns, y):
    """The estimates, the inverse of X'X and the residuals, in rational arithmetic."""
    matrix = np.array([[Fraction(float(value)) for value in column] for column in columns]).T
    y = np.array([Fraction(float(value)) for value in y])
    order = len(columns)
    work = np.hstack([matrix.T @ matrix, np.eye(order, dtype=int).astype(object)])
    for i in range(order):
        work[i] /= work[i, i]
        for k in set(range(order)) - {i}:
            work[k] -= work[k, i] * work[i]
    inverse = work[:, order:]
    values = inverse @ (matrix.T @ y)
    return matrix, values, inverse, y - matrix @ values


def draw(rows=ROWS):
    random = np.random.default_rng(3)
    year, x = random.integers(2014, 2021, rows), random.normal(size=rows)
    effect = 0.4 * x + 0.1 * (year - 2017) - 0.05 * (year - 2017) ** 2
    return {
        "year": year,
        "x": x,
        "ward": random.choice([f"w{i:02}" for i in range(12)], rows),
        "site": np.arange(rows) % 3,
        "y": effect + random.normal(size=rows),
        "died": (effect + random.logistic(size=rows) > 0).astype(int),
        "count": random.poisson(np.exp(effect)),
        "time": random.exponential(np.exp(-effect)),
        "grade": np.array(["a", "b", "c"])[np.digitize(effect + random.logistic(size=rows), [-1, 1])],
    }


def entries_of(out):
    return {entry["name"]: entry for entry in read_model(out)["coefficients"]}


class Linear(ProgramTest):
    def assert_digits(self, out, columns, y, digits):
        _, values, inverse, residuals = exact_least_squares(columns, y)
        dispersion = residuals @ residuals / (len(y) - len(columns))
        for i, (entry, value) in enumerate(zip(read_model(out)["coefficients"], values, strict=True)):
            error = math.sqrt(inverse[i, i] * dispersion)
            self.assertLess(abs(entry["value"] - value), 10**-digits * max(abs(value), error), entry["name"])
            self.assertLess(abs(entry["std_error"] / error - 1), 10**-digits, entry["name"])

    @needs_r
    def test_longley_keeps_its_digits(self):
        script = "write.csv(datasets::longley, 'longley.csv', row.names = FALSE)"
        self.call("Rscript", "--vanilla", "-e", script)
        rows = read_table(self.dir / "longley.csv")
        columns = {name: [float(row[name]) for row in rows] for name in rows[0]}
        y = columns.pop("Employed")
        job = ["--loss", "gaussian", "--formula", "Employed ~ ."]
        for sites in [1], [3], [4, "--secure"]:
            with self.subTest(sites):
                out = self.train("longley.csv", "--clients", *sites, *job)
                self.assert_digits(out, [np.ones(len(y)), *columns.values()], y, 12)

    def test_powers_products_and_distant_columns_are_exact(self):
        data = draw(150)
        year, x, ones = data["year"].astype(float), data["x"], np.ones(150)
        data |= {"stamp": 1.7e9 + x, "other": 1e8 + data["time"], "late": (year > 2017).astype(int)}
        files = write_tables(self.dir, data, 3)
        late = data["late"]
        for right, columns in [
            ("year + I(year^2)", [ones, year, year**2]),
            ("poly(year, 3, raw = TRUE)", [ones, year, year**2, year**3]),
            ("x * year + x:I(year^2)", [ones, x, year, x * year, x * year**2]),
            ("stamp + other", [ones, data["stamp"], data["other"]]),
            ("0 + factor(late) + year + I(year * year)", [1 - late, late, year, year**2]),
        ]:
            for method in "auto", "newton", "3pc":
                with self.subTest(right, method=method):
                    out = self.train(*files, "--loss", "gaussian", "--formula", f"y ~ {right}", "--method", method)
                    self.assert_digits(out, columns, data["y"], 10)

    def test_collinear_columns_are_still_set_aside(self):
        data = draw(150)
        start = 1.7e9 + 3e7 * data["time"]
        stop = start + 5000 * data["count"] + data["x"]
        single = np.float32(40 + data["x"] + data["time"]).astype(float)
        data |= {"start": start, "stop": stop, "single": single, "born": 2024 - data["year"]}
        files = write_tables(self.dir, data, 3)
        for right, aside in [
            ("year + I(year^2) + born + I(born^2) + x", ["born", "I(born^2)"]),
            ("start + stop + I(stop - start) + x", ["I(stop - start)"]),
            ("start + stop + I((stop - start) * 1e-3) + x", ["I((stop - start) * 0.001)"]),
            ("x + time + single + year + I(year^2)", ["single"]),
            ("year + I(year^2) + I(year^3) + I(year^4) + x", ["I(year^4)"]),
        ]:
            with self.subTest(right):
                fit = self.train(*files, "--loss", "gaussian", "--formula", f"y ~ {right}")
                kept = [term for term in right.split(" + ") if term.replace("1e-3", "0.001") not in aside]
                plain = self.train(*files, "--loss", "gaussian", "--formula", "y ~ " + " + ".join(kept))
                self.assertEqual(list(entries_of(fit)), ["(Intercept)", *kept])
                for name, entry in entries_of(plain).items():
                    self.assertAlmostEqual(
                        entries_of(fit)[name]["value"], entry["value"], delta=1e-7 * entry["std_error"]
                    )

    def test_robust_intervals_of_a_prediction_have_their_width(self):
        data = draw(150)
        (file,) = write_tables(self.dir, data, 1)
        year = data["year"].astype(float)
        matrix, _, inverse, residuals = exact_least_squares([year**k for k in range(4)], data["y"])
        hat = matrix[:9] @ inverse @ matrix.T
        job = ["--loss", "gaussian", "--formula", "y ~ year + I(year^2) + I(year^3)", "--vcov", "HC0"]
        out = self.train(file, "--clients", 3, *job)
        text = self.n3pc("predict", out / "model.json", file, "--interval", "confidence").stdout
        for row, variance in zip(csv.DictReader(io.StringIO(text)), hat**2 @ residuals**2):
            self.assertAlmostEqual(float(row["link_std_error"]) / math.sqrt(variance), 1, delta=1e-5)

    def test_a_whole_term_has_its_test(self):
        data = draw(150)
        files = write_tables(self.dir, data, 3)
        year = data["year"].astype(float)
        residuals = exact_least_squares([year**k for k in range(4)], data["y"])[3]
        ratio = 150 * np.var(data["y"]) / float(residuals @ residuals)
        out = self.train(*files, "--loss", "gaussian", "--formula", "y ~ poly(year, 3, raw = TRUE)")
        self.assertAlmostEqual(read_model(out)["terms"][0]["statistic"], (ratio - 1) * 146 / 3, delta=1e-5)

    def test_tol_is_about_the_plain_columns(self):
        data = draw(150)
        files = write_tables(self.dir, data, 3)
        job = [*files, "--loss", "gaussian", "--formula", "y ~ year + I(year^2)", "--tol"]
        year = data["year"].astype(float)
        matrix, values, _, _ = exact_least_squares([year**k for k in range(3)], data["y"])
        for tolerance, code in (0.1, 0), (1e-9, 3):
            out = self.train(*job, tolerance, code=code)
            saved = np.array([Fraction(value) for value in read_coefficients(out).values()])
            norm = math.hypot(*(matrix.T @ (matrix @ (saved - values)) / 150))
            self.assertAlmostEqual(read_summary(out)["gradient_norm"] / norm, 1, delta=0.05)
            self.assertEqual(norm <= tolerance, code == 0)


class Families(ProgramTest):
    def setUp(self):
        super().setUp()
        self.data = draw()
        self.files = write_tables(self.dir, self.data, 3)

    @needs_r
    def test_every_family_gives_what_r_gives_for_centred_years(self):
        """Centring changes only the lower powers, the intercepts and the thresholds."""
        rights = {SQUARE + " + I(year^3)": ("x", "I(year^3)"), SQUARE + " + ward + ward:year": ("x", ":ward", "^2)")}
        (whole,) = write_tables(self.dir, self.data, 1, "whole")
        command = ["Rscript", "--vanilla", Path(__file__).with_name("centred.R"), whole, *rights]
        fits = {}
        for line in subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout.splitlines():
            loss, right, name, value, error = line.split("\t")
            fits.setdefault((loss, right), {})[name] = float(value), float(error)
        self.assertEqual(len(fits), len(rights) * len(OUTCOMES))
        for (loss, right), expected in fits.items():
            formula = f"{OUTCOMES[loss]} ~ {right}" + " + strata(.site)" * (loss == "cox")
            likelihood, _ = expected.pop("log_likelihood")
            for options in [], ["--secure"]:
                with self.subTest(formula, loss=loss, options=options):
                    out = self.train(*self.files, "--loss", loss, "--formula", formula, *options)
                    found = entries_of(out)
                    self.assertAlmostEqual(read_model(out)["statistics"]["log_likelihood"], likelihood, delta=1e-5)
                    for name, (value, error) in expected.items():
                        if any(part in name for part in rights[right]):
                            self.assertAlmostEqual(found[name]["value"], value, delta=1e-3 * error, msg=name)
                            self.assertAlmostEqual(found[name]["std_error"], error, delta=1e-3 * error, msg=name)

    def assert_same_fit(self, out, expected):
        self.assertEqual(list(entries_of(out)), list(entries_of(expected)))
        for name, entry in entries_of(expected).items():
            self.assertAlmostEqual(entries_of(out)[name]["value"], entry["value"], delta=1e-5 * entry["std_error"])

    def test_a_stopped_fit_resumes_and_a_finished_one_is_a_start(self):
        job = [*self.files, "--formula", f"died ~ {SQUARE}"]
        whole = self.train(*job)
        cut = self.train(*job, "--max-rounds", 1, "--monitor", code=3)
        self.n3pc("train", *job, "--resume", "--out", cut)
        self.assert_same_fit(cut, whole)
        self.assertLessEqual(read_summary(self.train(*job, "--start", whole / "model.json"))["rounds"], 1)

    def test_held_out_rows_are_conditioned_alike(self):
        job = ["--formula", f"died ~ {SQUARE}"]
        out = self.federate(self.files[:1], *job, client_arguments=["--test", self.files[0]])
        summary = read_summary(out)
        self.assertAlmostEqual(summary["held_out"]["loss"], summary["objective"], delta=1e-12)

    def test_a_site_is_lost_in_each_pass(self):
        job = ["--formula", f"died ~ {SQUARE} + I(year^3)"]
        expected = self.train(*self.files[1:], *job)
        for frames in 3, 4, 5, 7:
            with self.subTest(frames):
                out, losing = self.new_out(), ["--min-clients", 2, "--grace", 0]
                server, lost, gate = start_with_first_site_held(self, self.files, frames, out, *job, *losing)
                lost.signal(signal.SIGKILL)
                lost.wait(None)
                gate.cut()
                server.wait()
                self.assert_same_fit(out, expected)

    def test_separation_names_the_plain_term(self):
        died = np.where(self.data["ward"] == "w03", 0, self.data["died"])
        files = write_tables(self.dir, self.data | {"died": died}, 3)
        out = self.train(*files, "--formula", f"died ~ ward + {SQUARE}", code=3)
        self.assertEqual([name for name, entry in entries_of(out).items() if entry.get("separated")], ["wardw03"])


class Levels(ProgramTest):
    """What a job is asked, and how it starts, does not depend on which release first had its formula."""

    def test_large_counts_converge_whether_or_not_a_subset_keeps_every_row(self):
        data = draw(150)
        data["count"] = np.random.default_rng(0).poisson(1e5 * np.exp(data["x"] / 2))
        expected = Fit("poisson", np.c_[np.ones(150), data["x"]], data["count"])
        job = [*write_tables(self.dir, data, 3), "--loss", "poisson", "--formula", "count ~ x", "--method", "3pc"]
        plain, subset = (read_coefficients(self.train(*job, *more)) for more in ([], ["--subset", "x > -99"]))
        self.assertEqual(plain, subset)
        np.testing.assert_allclose(list(plain.values()), expected.values, rtol=1e-9)

    def test_a_computed_proportion_is_fitted_beside_any_terms(self):
        data = draw(150)
        share = 1 / (1 + data["time"])
        files = write_tables(self.dir, data | {"t": np.exp(share), "z": data["x"] ** 2}, 3)
        for term, column in ("z", data["x"] ** 2), ("sqrt(z)", abs(data["x"])):
            expected = Fit("logistic", np.c_[np.ones(150), data["x"], column], share)
            found = read_coefficients(self.train(*files, "--formula", f"log(t) ~ x + {term}"))
            np.testing.assert_allclose(list(found.values()), expected.values, rtol=1e-6)
        self.assert_refused("n3pc", "train", *files, "--formula", "log(z) ~ x", "--out", "o", saying="--loss gaussian")
