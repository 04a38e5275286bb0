"""The table of coefficients, collinear columns and separation, against outside values."""

import json
import re

from glm import MEANS, Fit, deviance, np, write_tables
from proxy import start_with_first_site_held
from support import DATA, ProgramTest, free_address, needs_data, read_coefficients, read_model, read_summary, read_table


def read_terms(out):
    return {row["name"]: row for row in read_table(out / "coefficients.csv")}


def outcome(loss, random, eta):
    if loss == "gaussian":
        return eta + random.normal(size=len(eta))
    return random.poisson(np.exp(eta)) if loss == "poisson" else random.binomial(1, MEANS[loss](eta))


class StatisticsTest(ProgramTest):
    def setUp(self):
        super().setUp()
        self.random = np.random.default_rng(6)

    def fit(self, formula, columns, *options, code=0):
        """Returns the --out folder, and keeps what was printed in self.printed."""
        out = self.new_out()
        files = write_tables(self.dir, columns)
        self.printed = self.n3pc("train", *files, "--formula", formula, *options, "--out", out, code=code).stdout
        return out

    def assert_close(self, found, expected, tolerance=1e-6):
        np.testing.assert_allclose(found, expected, rtol=tolerance)

    def assert_fit(self, out, expected):
        coefficients = read_model(out)["coefficients"]
        values = np.array([entry["value"] for entry in coefficients])
        np.testing.assert_array_less(abs(values - expected.values), 1e-4 * expected.std_errors)
        self.assert_close([entry["std_error"] for entry in coefficients], expected.std_errors, 1e-5)


class PublishedFits(StatisticsTest):
    @needs_data
    def test_each_file_at_its_own_client_gives_the_pooled_fit(self):
        fits = json.loads((DATA / "expected_fits.json").read_text())
        self.assertEqual(len(fits), 7)
        for expected in fits:
            with self.subTest(expected["formula"]):
                out = self.federate(
                    [DATA / name for name in expected["files"]],
                    *("--loss", expected["loss"], "--formula", expected["formula"]),
                    client_arguments=("--columns", expected["columns"]) if "columns" in expected else (),
                )
                summary = read_summary(out)
                self.assertEqual(summary["rows"], expected["rows"])
                self.assertAlmostEqual(summary["deviance"], expected["deviance"], delta=1e-6)
                found = {entry["name"]: entry for entry in read_model(out)["coefficients"]}
                self.assertEqual(found.keys(), expected["value_and_std_error"].keys())
                for name, (value, error) in expected["value_and_std_error"].items():
                    self.assertAlmostEqual(found[name]["value"], value, delta=1e-4 * error)
                    self.assert_close(found[name]["std_error"], error, 1e-5)

    @needs_data
    def test_setosa_separates_iris_until_there_is_a_penalty(self):
        job = (DATA / "libsvm" / "iris.scale", "--clients", 3, "--loss", "multinomial", "--intercept")
        self.assertEqual(read_summary(self.train(*job, "--lambda", 0, code=3))["status"], "separated")
        self.assertEqual(len(read_coefficients(self.train(*job))), 10)


class Summaries(StatisticsTest):
    def test_every_figure_with_and_without_intercept_and_offset(self):
        x, z, offset = self.random.normal(size=(3, 120)) * [[1], [30], [0.8]]
        for loss in MEANS:
            y = outcome(loss, self.random, 0.6 * x + offset - 0.4)
            for intercept, has_offset in (True, False), (True, True), (False, False), (False, True):
                formula = "y ~ x + z" + " + offset(o)" * has_offset + " - 1" * (not intercept)
                with self.subTest(loss=loss, formula=formula):
                    out = self.fit(formula, {"y": y, "x": x, "z": z, "o": offset}, "--loss", loss)
                    ones, shift = np.ones((len(y), int(intercept))), offset * has_offset
                    expected = Fit(loss, np.c_[ones, x, z], y, shift)
                    null = Fit(loss, ones, y, shift).deviance if intercept else deviance(loss, y, MEANS[loss](shift))
                    self.assert_fit(out, expected)
                    self.assert_tests(out, loss, expected)
                    found = read_model(out)["statistics"]
                    self.assert_close(
                        [found[key] for key in ("deviance", "null_deviance", "aic", "dispersion")],
                        [expected.deviance, null, expected.aic, expected.dispersion],
                        1e-10,
                    )
                    self.assertEqual((found["null_df"], found["residual_df"]), (120 - intercept, 118 - intercept))
                    self.assertRegex(self.printed, rf"AIC +{expected.aic:.7g}\n")

    def assert_tests(self, out, loss, expected):
        statistic = expected.values / expected.std_errors
        margin = expected.distribution.isf(0.025) * expected.std_errors
        low, high = expected.values - margin, expected.values + margin
        columns = {"p_value": 2 * expected.distribution.sf(abs(statistic)), "ci_low": low, "ci_high": high}
        columns["t" if loss == "gaussian" else "z"] = statistic
        if ratio := {"logistic": "odds_ratio", "poisson": "rate_ratio"}.get(loss):
            columns |= {
                ratio: np.exp(expected.values),
                f"{ratio}_ci_low": np.exp(low),
                f"{ratio}_ci_high": np.exp(high),
            }
        rows = read_terms(out).values()
        for name, values in columns.items():
            self.assert_close([float(row[name]) for row in rows], values, 1e-4)

    def test_the_null_model_makes_up_for_large_offsets(self):
        x, offset = self.random.normal(size=(2, 200)) + [[0], [14]]
        for loss in "logistic", "poisson":
            y = outcome(loss, self.random, x / 2 + offset - 14)
            out = self.fit("y ~ x + offset(o)", {"y": y, "x": x, "o": offset}, "--loss", loss)
            null = Fit(loss, np.ones((200, 1)), y, offset)
            self.assert_close(read_model(out)["statistics"]["null_deviance"], null.deviance, 1e-10)

    def test_a_multinomial_null_model_has_the_shares_of_the_classes(self):
        y = self.random.choice(["a", "b", "c"], 90, p=[0.2, 0.5, 0.3])
        out = self.fit("y ~ x", {"y": y, "x": self.random.normal(size=90)}, "--loss", "multinomial")
        self.assertIn("The odds are those of each class against a.", self.printed)
        counts = np.unique(y, return_counts=True)[1]
        found = read_model(out)["statistics"]
        self.assert_close(found["null_deviance"], -2 * counts @ np.log(counts / 90), 1e-12)
        self.assert_close(found["aic"], found["deviance"] + 8, 1e-12)

    def test_only_an_unpenalised_optimum_has_standard_errors(self):
        x = self.random.normal(size=100)
        columns = {"y": outcome("logistic", self.random, 2 * x), "x": x}
        for options, code in (("--lambda", 0.1), 0), (("--max-rounds", 1), 3):
            out = self.fit("y ~ x", columns, *options, code=code)
            self.assertEqual([set(entry) for entry in read_model(out)["coefficients"]], [{"name", "value"}] * 2)
            self.assertIn("No standard errors", self.printed)
            value = read_coefficients(out)
            fitted = MEANS["logistic"](value["(Intercept)"] + value["x"] * x)
            self.assert_close(read_summary(out)["deviance"], deviance("logistic", columns["y"], fitted), 1e-12)

    def test_a_tolerance_that_is_too_loose_for_the_units_is_pointed_out(self):
        x = self.random.normal(size=100)
        columns = {"y": 1e-10 * outcome("gaussian", self.random, x), "x": x}
        start = self.write("start.json", '{"format": 1, "coefficients": [{"name": "x", "value": 1e-12}]}')
        self.fit("y ~ x", columns, "--loss", "gaussian", "--tol", 1e-9, "--start", start)
        self.assertIn("standard errors from the optimum; lower --tol", self.printed)
        out = self.fit("y ~ x", columns, "--loss", "gaussian", "--tol", 1e-19)
        self.assertIsNone(read_summary(out)["reason"])
        self.assert_fit(out, Fit("gaussian", np.c_[np.ones(100), x], columns["y"]))

    def test_every_method_gives_the_same_standard_errors(self):
        x = self.random.normal(size=(150, 2))
        y = outcome("logistic", self.random, x @ [1, -0.5])
        for method in "3pc", "3pc-bc", "3pc-bc-pp", "newton", "lbfgs":
            with self.subTest(method):
                out = self.fit("y ~ .", {"y": y, "a": x[:, 0], "b": x[:, 1]}, "--method", method)
                self.assert_fit(out, Fit("logistic", np.c_[np.ones(150), x], y))


class LargeUnits(StatisticsTest):
    """Everyday columns, on which no doubles meet --tol 1e-9."""

    def table(self, loss):
        year, size = self.random.integers(2015, 2025, 300), self.random.integers(10**4, 10**6, 300)
        eta = (year - 2020) / 10 + size / 10**6
        y = {
            "gaussian": 2e6 + 3e5 * outcome("gaussian", self.random, eta),
            "poisson": outcome("poisson", self.random, 6 + eta),
            "logistic": outcome("logistic", self.random, eta),
        }[loss]
        return {"y": y, "year": year, "size": size}, Fit(loss, np.c_[np.ones(300), year, size, year * size], y)

    def test_a_fit_at_the_floor_has_its_table_and_names_a_tolerance_in_reach(self):
        for loss, method in [*((loss, "auto") for loss in MEANS), ("gaussian", "newton")]:
            with self.subTest(loss, method=method):
                columns, expected = self.table(loss)
                job = ["y ~ year*size", columns, "--loss", loss, "--method", method, "--max-rounds", 40]
                self.assert_fit(self.fit(*job), expected)
                out = self.fit(*job, "--tol", 1e-9, code=3)
                summary = read_summary(out)
                self.assertEqual((summary["status"], summary["at_floor"]), ("max_rounds", True))
                self.assertGreater(summary["gradient_norm"], 1e-9)
                self.assertRegex(self.printed, "rounding floor .*\n.*standard errors of the optimum")
                self.assert_fit(out, expected)

                in_reach = summary["reason"].partition("give --tol ")[2].partition(",")[0]
                self.assertLessEqual(read_summary(self.fit(*job, "--tol", in_reach))["gradient_norm"], float(in_reach))

    def test_a_penalised_fit_says_so_too(self):
        columns, _ = self.table("gaussian")
        job = ["y ~ year*size", columns, "--loss", "gaussian", "--lambda", 1e-3]
        self.fit(*job)
        summary = read_summary(self.fit(*job, "--tol", 1e-9, code=3))
        self.assertEqual((summary["status"], summary["at_floor"]), ("max_rounds", True))
        self.assertIn("out of reach", summary["reason"])

    def test_a_run_cut_short_is_not_at_the_floor(self):
        columns, _ = self.table("poisson")
        out = self.fit("y ~ year*size", columns, "--loss", "poisson", "--max-rounds", 1, code=3)
        self.assertFalse(read_summary(out)["at_floor"])


class Collinearity(StatisticsTest):
    def test_later_dependent_columns_are_named_and_set_aside(self):
        born = self.random.integers(1930, 2000, 300)
        dose = self.random.normal(size=300) * 1e-4
        y = outcome("logistic", self.random, (born - 1965) / 30 + 5e3 * dose)
        columns = {"y": y, "born": born, "zero": 0 * born, "age": 2024 - born, "dose": dose, "same": 0 * dose + 0.1}
        out = self.fit("y ~ .", columns | {"mix": 1e4 * dose + born / 7})
        self.assertEqual(read_model(out)["set_aside"], ["zero", "age", "same", "mix"])
        self.assert_fit(out, Fit("logistic", np.c_[np.ones(300), born, dose], y))
        self.assertIn("collinear with earlier columns: zero, age, same, mix.", self.printed)
        self.assertEqual((read_terms(out)["age"]["value"], read_terms(out)["age"]["note"]), ("", "collinear"))

    def test_a_column_that_is_constant_at_each_site_but_not_overall_stays(self):
        y = self.random.normal(size=40)
        out = self.fit("y ~ site", {"y": y, "site": np.arange(40) % 2}, "--loss", "gaussian")
        self.assert_close(read_coefficients(out)["site"], y[1::2].mean() - y[::2].mean())

    def test_rounding_in_long_sums_of_equal_terms_hides_nothing(self):
        for rows in 700, 8000, 150_000:
            for constant in 0.1, 0.7, 1 / 3, 37.3:
                with self.subTest(rows=rows, constant=constant):
                    lines = (f"{row % 7} 1:{constant} {2 + row % 20}:0.2774\n" for row in range(rows))
                    file = self.write("long.svm", "".join(lines))
                    out = self.train(file, "--loss", "gaussian", "--lambda", 0, "--intercept")
                    self.assertEqual(read_model(out)["set_aside"], ["1", "21"])

    def test_nothing_but_zeros_is_refused(self):
        (file,) = write_tables(self.dir, {"y": np.arange(20) % 2, "x": np.zeros(20)}, sites=1)
        self.assert_refused("n3pc", "train", file, "--formula", "y ~ x - 1", "--out", "fit", saying="every column is 0")
        self.assertFalse((self.dir / "fit" / "summary.json").exists())


class Separation(StatisticsTest):
    def assert_separated(self, formula, columns, kind, terms, *options):
        out = self.fit(formula, columns, *options, code=3)
        summary, coefficients = read_summary(out), read_model(out)["coefficients"]
        self.assertEqual(summary["status"], "separated")
        self.assertRegex(summary["reason"], f"^{kind} separation.* for {re.escape(terms[0])}[,;].*--lambda")
        self.assertIn(summary["reason"], self.printed)
        self.assertFalse(any("std_error" in entry for entry in coefficients))
        if kind == "partial":
            self.assertCountEqual([entry["name"] for entry in coefficients if entry.get("separated")], terms)
        self.fit(formula, columns, *options, "--lambda", re.search(r"--lambda ([\d.e-]+\d)", summary["reason"])[1])

    def groups(self, loss, empty):
        """Three groups, of which one never has the event."""
        x, group = self.random.normal(size=240), self.random.choice(["a", "b", "c"], 240)
        return {"y": outcome(loss, self.random, x) * (group != empty), "x": 100 + x, "g": group}

    def test_complete(self):
        noise, x = self.random.normal(size=(2, 200))
        self.assert_separated("y ~ noise + x", {"y": 1 * (x > 0.3), "noise": noise, "x": x}, "complete", ["x"])

    def test_a_level_without_events(self):
        for loss in "logistic", "poisson":
            self.assert_separated("y ~ x + g", self.groups(loss, "c"), "partial", ["gc"], "--loss", loss)

    def test_the_reference_level_without_events(self):
        out = self.fit("y ~ x + g", self.groups("logistic", "a"), code=3)
        notes = {name: row["note"] for name, row in read_terms(out).items()}
        self.assertEqual(notes, {"(Intercept)": "separated", "x": "", "gb": "separated", "gc": "separated"})

    def test_ties_on_the_threshold(self):
        x = self.random.integers(0, 9, 200)
        y = np.where(x == 5, self.random.integers(0, 2, 200), x > 5)
        self.assert_separated("y ~ x", {"y": y, "x": x}, "partial", ["x", "(Intercept)"])

    def test_however_early_or_late_the_method_stops(self):
        columns = self.groups("logistic", "c")
        for options in ("--tol", 1e-3), ("--max-rounds", 5), ("--tol", 0, "--max-rounds", 80):
            for method in "auto", "newton":
                with self.subTest(method, options=options):
                    out = self.fit("y ~ x + g", columns, "--method", method, *options, code=3)
                    self.assertRegex(read_summary(out)["reason"], "partial separation.* for gc;")

    def test_a_method_that_crawls_through_all_its_rounds(self):
        year, income = self.random.integers(2015, 2025, 100), self.random.integers(2 * 10**4, 2 * 10**5, 100)
        columns = {"y": 1 * (year > 2019), "year": year, "income": income}
        out = self.fit("y ~ year + income", columns, "--method", "3pc", "--max-rounds", 100, code=3)
        self.assertRegex(read_summary(out)["reason"], "complete separation.* for year")

    def test_counts_that_are_all_zero(self):
        out = self.fit("y ~ x", {"y": np.zeros(40), "x": self.random.normal(size=40)}, "--loss", "poisson", code=3)
        self.assertEqual(read_summary(out)["status"], "separated")

    def test_no_false_alarms(self):
        x = np.sort(self.random.normal(size=400))
        y = outcome("logistic", self.random, x)
        one_swap = 1 * (np.arange(400) >= 200)
        one_swap[199:201] = 1, 0
        cases = {
            "one pair overlaps": (one_swap, x),
            "a far outlier": (np.r_[y[:-1], 1], np.r_[x[:-1], 1e6]),
            "a far outlier on the wrong side": (np.r_[y[:-1], 0], np.r_[x[:-1], 1e5]),
            "far from centred": (y, 3e3 + x),
            "tiny units": (y, 1e-6 * x),
            "rare events": (1 * np.isin(np.arange(400), [150, 390]), x),
        }
        for name, (outcomes, column) in cases.items():
            for rounds in 2, 8, 1000:
                with self.subTest(name, rounds=rounds):
                    out = self.fit("y ~ x", {"y": outcomes, "x": column}, "--max-rounds", rounds, code=None)
                    self.assertIn(read_summary(out)["status"], ["converged"] + ["max_rounds"] * (rounds < 1000))


class HeldOut(StatisticsTest):
    def test_each_site_and_all_together(self):
        x = self.random.normal(size=300)
        for loss in "logistic", "gaussian":
            y = outcome(loss, self.random, x)
            files = write_tables(self.dir, {"y": y[:200], "x": x[:200]}, sites=3)
            parts = {"site1": slice(200, 230), "site2": slice(230, 300)}
            address, out = free_address(), self.new_out()
            server = self.start_server(address, 3, out, "--formula", "y ~ x", "--loss", loss)
            for file, (name, part) in zip(files, parts.items()):
                (test,) = write_tables(self.dir, {"y": y[part], "x": x[part]}, sites=1, stem=f"{name}-test")
                self.start_client(address, file, "--test", test)
            self.start_client(address, files[2])
            self.assertRegex(server.wait().stdout, r"\nsite2 +70 .*\nall sites +100 ")

            summary, value = read_summary(out), read_coefficients(out)
            found = {site["name"]: site["held_out"] for site in summary["sites"]} | {"all": summary["held_out"]}
            self.assertIsNone(found["site3"])
            for name, part in (parts | {"all": slice(200, 300)}).items():
                mu, rows = MEANS[loss](value["(Intercept)"] + value["x"] * x[part]), len(y[part])
                self.assertEqual(found[name]["rows"], rows)
                self.assert_close(found[name]["loss"], deviance(loss, y[part], mu) / 2 / rows, 1e-12)
                if loss == "logistic":
                    self.assert_close(found[name]["accuracy"], np.mean((mu > 0.5) == y[part]), 1e-12)
                else:
                    self.assertIsNone(found[name]["accuracy"])


class ChangingMembers(StatisticsTest):
    def test_losing_a_site_in_any_phase_gives_the_statistics_of_the_rest(self):
        """Column `own` is 0 everywhere but at the site that is lost."""
        x, own = self.random.normal(size=(2, 120))
        y, kept = outcome("logistic", self.random, x), np.arange(120) % 3 > 0
        files = write_tables(self.dir, {"y": y, "own": own * ~kept, "x": x}, sites=3)
        job = "--formula", "y ~ own + x", "--method", "newton"
        exchanges = read_summary(self.train(*files, *job))["exchanges"]
        expected = Fit("logistic", np.c_[np.ones(80), x[kept]], y[kept])
        # The survey, the method, both probes of the null model, and the standard errors.
        for reply in 3, 5, exchanges - 2, exchanges - 1, exchanges:
            with self.subTest(reply=reply):
                out, losing = self.new_out(), ["--grace", 0.05, "--min-clients", 2]
                server, victim, _ = start_with_first_site_held(self, files, reply, out, *job, *losing)
                victim.kill()
                self.assertRegex(server.wait().stdout, "removed +site1;")
                self.assertEqual(read_model(out)["set_aside"], ["own"])
                self.assert_fit(out, expected)
                self.assert_close(read_model(out)["statistics"]["aic"], expected.aic, 1e-10)
