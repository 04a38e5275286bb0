"""The method `auto`: its bytes and exchanges, hard data, the floor, and participation.

No claim of convergence is trusted: the gradient is recomputed from the saved model.
"""

import json

from federation import FederationTest
from hard_data import Problem, draw_labels, np, plain_columns, raw_columns
from pooled import Logistic
from proxy import UP
from support import (
    DATA,
    ProgramTest,
    needs_data,
    read_coefficients,
    read_model,
    read_rounds,
    read_summary,
    wait_until,
)

TOLERANCE = 1e-9
MOST_EXCHANGES = 60


def total_bytes(summary):
    return summary["bytes_up_per_client"] + summary["bytes_down_per_client"]


def raw_problem(rows, features, sizes, penalty, loss="logistic", offset=10, **options):
    random = np.random.default_rng([rows, features])
    matrix, signal = raw_columns(random, rows, features, correlation=0.99, offset=offset)
    return Problem(matrix, draw_labels(random, loss, signal), sizes, penalty, loss, **options)


def plain_problem(rows, features, sizes, penalty, loss="logistic", **options):
    random = np.random.default_rng([rows, features])
    matrix, signal = plain_columns(random, rows, features)
    return Problem(matrix, draw_labels(random, loss, signal), sizes, penalty, loss, **options)


def kinked_problem(sigma, penalty):
    """Columns off centre let all margins fall together, until only the penalty stops them."""
    problem = plain_problem(300, 15, [100] * 3, penalty, "logsumexp", sigma=sigma)
    problem.matrix += 1
    return problem


class AutoTest(ProgramTest):
    def assert_fits(self, problem, *arguments, most_exchanges=MOST_EXCHANGES):
        out = self.train(*problem.write(self.dir), *arguments)
        summary = read_summary(out)
        self.assertEqual(summary["status"], "converged")
        self.assertLessEqual(problem.gradient_norm(read_coefficients(out)), TOLERANCE)
        self.assertLessEqual(summary["exchanges"], most_exchanges)
        return out

    def write_start(self, out, value):
        model = read_model(out)
        for index, coefficient in enumerate(model["coefficients"]):
            coefficient["value"] = value(index)
        return self.write("start.json", json.dumps(model))


@needs_data
class PublicData(AutoTest):
    def test_a_tenth_of_the_bytes_of_the_papers_best_setting(self):
        for name, clients, most_bytes, most_exchanges, optimum in [
            ("a1a", 16, 9_900, 25, 0.327062131259539),
            ("a9a", 80, 11_600, 25, 0.333340752068716),
            ("phishing", 100, 3_500, 20, 0.313580634727778),
            ("w8a", 142, 19_000, 20, 0.183367241025659),
        ]:
            with self.subTest(name):
                path = DATA / "libsvm" / name
                out = self.train(path, "--clients", clients, "--lambda", 1e-3)
                summary = read_summary(out)
                norm = Logistic([path], 1e-3).gradient_norm(read_coefficients(out))
                self.assertLessEqual(norm, summary["gradient_norm"])
                self.assertLessEqual(summary["gradient_norm"], TOLERANCE)
                self.assertAlmostEqual(summary["objective"], optimum, delta=1e-12)
                self.assertLessEqual(total_bytes(summary), most_bytes)
                self.assertLessEqual(summary["exchanges"], most_exchanges)

    def test_an_intercept_costs_few_more_bytes(self):
        path = DATA / "libsvm" / "a1a"
        out = self.train(path, "--clients", 16, "--lambda", 1e-3, "--intercept")
        self.assertLessEqual(Logistic([path], 1e-3, intercept=True).gradient_norm(read_coefficients(out)), TOLERANCE)
        self.assertLessEqual(total_bytes(read_summary(out)), 9_900)

    def test_any_penalty_on_collinear_sparse_columns(self):
        path = DATA / "libsvm" / "a1a"
        pooled = Logistic([path])
        for penalty, clients in [(1, 3), (1e-2, 1), (1e-4, 8), (1e-6, 16), (0, 3)]:
            with self.subTest(penalty=penalty):
                out = self.train(path, "--clients", clients, "--lambda", penalty, code=None)
                summary = read_summary(out)
                self.assertEqual(summary["status"], "converged" if penalty else "separated")
                self.assertLessEqual(summary["exchanges"], MOST_EXCHANGES)
                if penalty:
                    pooled.penalty = pooled.penalties[:] = penalty
                    self.assertLessEqual(pooled.gradient_norm(read_coefficients(out)), TOLERANCE)

    def test_participation_samples_each_round_and_keeps_the_bytes_low(self):
        path = DATA / "libsvm" / "a1a"
        pooled = Logistic([path], 1e-3)
        for participation, sampled in [(8, 8), (0.25, 4), (3, 3)]:
            with self.subTest(participation=participation):
                out = self.train(path, "--clients", 16, "--lambda", 1e-3, "--participation", participation)
                summary, rounds = read_summary(out), read_rounds(out)
                self.assertLessEqual(pooled.gradient_norm(read_coefficients(out)), TOLERANCE)
                self.assertLessEqual(total_bytes(summary), 13_000)
                self.assertEqual({row["participants"] for row in rounds[1:]}, {sampled})
                self.assertGreater(summary["rounds"], summary["exchanges"] / 2)


class HardData(AutoTest):
    def test_raw_columns_at_any_penalty(self):
        for penalty in [1, 1e-2, 1e-4, 1e-6, 0]:
            with self.subTest(penalty=penalty):
                self.assert_fits(raw_problem(900, 30, [300] * 3, penalty, intercept=penalty < 1e-3))

    def test_sites_of_one_class_and_of_one_row_beside_ten_thousand(self):
        sizes = [1, 10_000, 1, 40, 1]
        self.assert_fits(plain_problem(sum(sizes), 26, sizes, 1e-6).sorted_by_label())
        self.assert_fits(raw_problem(600, 40, [75] * 8, 1e-4, intercept=True).sorted_by_label())

    def test_more_features_than_rows(self):
        for penalty in [1, 1e-3, 1e-6]:
            with self.subTest(penalty=penalty):
                self.assert_fits(plain_problem(40, 150, [1, 19, 20], penalty))
                self.assert_fits(raw_problem(40, 80, [20, 20], penalty))

    def test_separable_raw_columns_with_a_tiny_penalty(self):
        for loss, rows, intercept in [("logistic", 60, True), ("logistic", 100, False), ("multinomial", 70, True)]:
            with self.subTest(loss=loss, rows=rows):
                problem = raw_problem(rows, rows + 20, [rows // 2] * 2, 1e-6, loss, offset=3, intercept=intercept)
                self.assert_fits(problem, most_exchanges=40)

    def test_one_feature_and_one_site(self):
        self.assert_fits(plain_problem(50, 1, [50], 1e-3))

    def test_a_large_sparse_dimension(self):
        problem = plain_problem(150, 1100, [100, 50], 1e-3)
        problem.matrix[:, :-1] *= np.random.default_rng(0).random((150, 1099)) < 0.02
        self.assert_fits(problem)

    def test_other_losses(self):
        for loss in ["gaussian", "poisson", "multinomial"]:
            with self.subTest(loss):
                self.assert_fits(plain_problem(600, 30, [200] * 3, 1e-4, loss, intercept=True).sorted_by_label())
                self.assert_fits(raw_problem(600, 30, [200] * 3, 1e-6, loss, offset=1))
        self.assert_fits(plain_problem(900, 30, [300] * 3, 1e-3, "logsumexp", sigma=0.5))

    def test_logsumexp_with_margins_far_larger_than_sigma(self):
        for sigma, penalty in [(0.1, 1e-3), (0.1, 1e-5), (0.01, 1e-4)]:
            with self.subTest(sigma=sigma, penalty=penalty):
                self.assert_fits(kinked_problem(sigma, penalty))

    def test_a_run_cut_short_on_a_path_reports_the_jobs_own_gradient(self):
        for problem in [kinked_problem(0.01, 1e-4), raw_problem(40, 60, [20, 20], 1e-6)]:
            for rounds in [1, 2, 5, 12]:
                with self.subTest(loss=problem.loss, rounds=rounds):
                    out = self.train(*problem.write(self.dir), "--max-rounds", rounds, code=3)
                    true_norm = problem.gradient_norm(read_coefficients(out))
                    self.assertGreaterEqual(read_summary(out)["gradient_norm"], true_norm)
                    self.assertLess(read_summary(out)["gradient_norm"], 2 * true_norm)

    def test_a_trial_step_that_overflows(self):
        """The large counts call for a first step of about 10, which the last row makes a margin of 1,000."""
        problem = Problem(np.array([[1.0]] * 10 + [[100.0]]), np.array([10_000] * 10 + [0]), [5, 6], 1e-3, "poisson")
        summary = read_summary(self.assert_fits(problem))
        self.assertGreater(summary["exchanges"], summary["rounds"] + 3)

    def test_an_unpenalised_fit_takes_about_as_many_exchanges_as_newtons_method(self):
        problem = raw_problem(800, 40, [200] * 4, 0, intercept=True)
        newton = read_summary(self.train(*problem.write(self.dir), "--method", "newton"))
        out = self.assert_fits(problem, most_exchanges=newton["exchanges"] + 2)
        self.assertLess(total_bytes(read_summary(out)), total_bytes(newton))

    def test_participation_on_sites_that_differ(self):
        for problem in [
            plain_problem(800, 30, [100] * 8, 1e-4).sorted_by_label(),
            raw_problem(400, 30, [1, 99] * 4, 1e-6, intercept=True).sorted_by_label(),
            plain_problem(400, 30, [50] * 8, 1e-3, "poisson", intercept=True).sorted_by_label(),
        ]:
            self.assert_fits(problem, "--participation", 2, most_exchanges=4 * MOST_EXCHANGES)


class Absence(FederationTest):
    def test_sampling_goes_on_while_a_site_is_away(self):
        server, clients, gate = self.held_run(UP, "--participation", 2, "--round-timeout", 0.05, at=4)
        rounds = wait_until(lambda: read_rounds(self.out)[3:], "rounds without site1")
        self.assertEqual({row["took_part"] for row in rounds}, {"1-2"})
        gate.open()
        self.assert_pooled([server, *clients])


class Start(AutoTest):
    def test_a_converged_start_is_recognised_at_once(self):
        problem = plain_problem(600, 30, [200] * 3, 1e-3).sorted_by_label()
        first = self.assert_fits(problem, "--tol", 1e-11)
        again = self.assert_fits(problem, "--start", first / "model.json", most_exchanges=3)
        self.assertEqual(read_coefficients(again), read_coefficients(first))

    def test_a_wild_start_is_given_up(self):
        for loss in ["logistic", "poisson"]:
            problem = plain_problem(300, 30, [100] * 3, 1e-6, loss, intercept=True)
            first = self.assert_fits(problem)
            for size in [1, 10, 1e4]:
                with self.subTest(loss=loss, size=size):
                    start = self.write_start(first, lambda index, size=size: size * (-1) ** index)
                    self.assert_fits(problem, "--start", start)


class Floor(AutoTest):
    def assert_stops_at_floor(self, problem, *arguments):
        """Returns the true gradient norm."""
        out = self.train(*problem.write(self.dir), *arguments, code=3)
        summary = read_summary(out)
        self.assertTrue(summary["at_floor"])
        self.assertIn("out of reach", summary["reason"])
        self.assertLessEqual(summary["exchanges"], MOST_EXCHANGES)
        return problem.gradient_norm(read_coefficients(out))

    def test_a_tolerance_of_zero(self):
        self.assertLess(self.assert_stops_at_floor(plain_problem(300, 30, [100] * 3, 1e-3), "--tol", 0), 1e-15)

    def test_responses_too_large_for_the_tolerance(self):
        problem = raw_problem(300, 30, [100] * 3, 1e-3, "gaussian")
        problem.labels *= 1e7
        at_zero = np.linalg.norm(problem.labels @ problem.matrix) / 300
        self.assertLess(self.assert_stops_at_floor(problem, "--tol", TOLERANCE), 1e-11 * at_zero)

    def test_a_tolerance_that_only_plain_sums_would_miss_is_met(self):
        for loss, offset in [("logistic", 200), ("gaussian", 120), ("poisson", 20), ("multinomial", 100)]:
            with self.subTest(loss):
                self.assert_fits(raw_problem(600, 30, [200] * 3, 1e-4, loss, offset, intercept=True))

    def test_the_monitor_is_as_precise_as_the_claim(self):
        problem = raw_problem(600, 30, [200] * 3, 1e-4, offset=200, intercept=True)
        out = self.assert_fits(problem, "--monitor")
        true_norm = problem.gradient_norm(read_coefficients(out))
        self.assertAlmostEqual(read_summary(out)["gradient_norm"], true_norm, delta=1e-11)

    def test_the_floor_is_what_the_last_bits_of_the_data_amount_to(self):
        problem = raw_problem(600, 30, [200] * 3, 1e-4, offset=3000)
        out = self.train(*problem.write(self.dir), "--tol", TOLERANCE, code=3)
        exact = problem.matrix.astype(np.longdouble)
        random = np.random.default_rng(0)
        norms = []
        for _ in range(40):
            problem.matrix = exact + np.spacing(exact.astype(float)) * random.uniform(-0.5, 0.5, exact.shape)
            norms.append(problem.gradient_norm(read_coefficients(out)))
        typical = np.sqrt(np.mean(np.square(norms)))
        self.assertGreater(typical, TOLERANCE)
        self.assertTrue(typical / 2 < read_summary(out)["gradient_norm"] < 3 * typical)

    def test_errors_that_all_rows_share_are_not_taken_to_average_out(self):
        """Every margin loses the same last bits of the intercept."""
        converged = 0
        for seed in range(30):
            random = np.random.default_rng(seed)
            areas = random.integers(500, 1000, (1500, 1)).astype(float)
            prices = np.round(30 * areas[:, 0] + random.normal(0, 1000, 1500))
            problem = Problem(areas, prices, [500] * 3, 0, "gaussian", intercept=True)
            out = self.train(*problem.write(self.dir), "--tol", TOLERANCE, code=None)
            if read_summary(out)["status"] == "converged":
                converged += 1
                self.assertLessEqual(problem.gradient_norm(read_coefficients(out)), TOLERANCE)
        self.assertGreater(converged, 25)

    def test_a_gradient_that_only_rounding_makes_small_is_not_called_converged(self):
        outcomes = set()
        for seed in range(30):
            random = np.random.default_rng(seed)
            matrix, signal = raw_columns(random, 20, 3, correlation=0.9, offset=30 + 20 * seed)
            problem = Problem(matrix, draw_labels(random, "logistic", signal), [20], 1e-2)
            out = self.train(*problem.write(self.dir), "--tol", TOLERANCE, code=None)
            converged = read_summary(out)["status"] == "converged"
            outcomes.add(converged)
            if converged:
                self.assertLessEqual(problem.gradient_norm(read_coefficients(out)), TOLERANCE)
        self.assertEqual(outcomes, {True, False})
