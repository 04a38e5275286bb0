"""The paper's methods and the baselines reach the pooled optimum, and cost what they should."""

import collections
import itertools
import json

from hard_data import Problem, draw_labels, plain_columns, raw_columns
from pooled import Logistic, np
from support import (
    DATA,
    ROOT,
    SANITIZED,
    ProgramTest,
    needs_data,
    participants,
    read_coefficients,
    read_rounds,
    read_summary,
)

SITES = sorted((ROOT / "tests" / "reference").glob("site*.svm"))

MECHANISMS = {
    "ef21": ["identity", "top:1d", "rand:2d", "rank:2", "threshold:0.5"],
    "cbag:p=0.5": ["top:1d", "rand:2d", "rank:1"],
    "clag:zeta=2": ["top:1d", "rank:1"],
    "lag:zeta=2": ["identity"],
    "adaptive-top": ["top:3d"],
    "3pcv1": ["top:1d"],
    "3pcv2": ["rand:2d,top:2d"],
    "3pcv3": ["top:3,top:3"],
    "3pcv3:cbag:p=0.5": ["rank:1,top:3"],
    "3pcv4": ["rank:1,top:0.5d"],
    "3pcv5:p=0.5": ["top:1d"],
}

# By a pooled Newton method that LIBLINEAR confirms: the clients, then lambda = 1e-3 and 1e-4.
OPTIMA = {
    "a1a": (16, 0.327062131259539, 0.307687710055921),
    "a9a": (80, 0.333340752068716, 0.324506924713757),
    "w8a": (142, 0.183367241025659, 0.142398590654510),
    "phishing": (100, 0.313580634727778, 0.189857711732380),
}


class MethodTest(ProgramTest):
    def converge(self, problem, *arguments):
        out = self.train(*arguments)
        summary = read_summary(out)
        self.assertEqual(summary["status"], "converged")
        self.assertLessEqual(problem.gradient_norm(read_coefficients(out)), 1.000001e-9)
        return out, summary


class EveryOption(MethodTest):
    def setUp(self):
        super().setUp()
        self.problem = Logistic(SITES, 0.01)

    def fit(self, *options):
        with self.subTest(" ".join(options)):
            return self.converge(self.problem, *SITES, "--lambda", "0.01", *options)

    def test_each_mechanism_learns_hessians_in_each_basis(self):
        for (mechanism, compressors), basis in itertools.product(MECHANISMS.items(), ["standard", "data"]):
            for compressor in compressors:
                self.fit(
                    "--method",
                    "3pc",
                    "--hessian",
                    mechanism,
                    "--hessian-compressor",
                    compressor,
                    "--hessian-basis",
                    basis,
                    "--hessian-init",
                    "zero",
                )

    def test_each_mechanism_sends_models(self):
        for mechanism, method in itertools.product(MECHANISMS, ["3pc-bc", "3pc-bc-pp"]):
            self.fit("--method", method, "--model", mechanism, "--gradient-p", "0.75")

    def test_each_step(self):
        for step, search in itertools.product(["shift", "project", "cubic:m=1"], ["on", "off"]):
            self.fit("--method", "3pc", "--step", step, "--line-search", search)
        self.fit("--method", "3pc-bc", "--step", "cubic:m=1", "--gradient-p", "0.5")

    def test_baselines(self):
        self.fit("--method", "lbfgs")
        self.fit("--method", "newton", "--line-search", "on")
        _, summary = self.fit("--method", "newton")
        self.assertEqual((summary["rounds"], summary["hessians_per_client"]), (4, 5))

    def test_a_start_at_the_optimum_takes_no_round(self):
        first, _ = self.fit("--method", "newton")
        for method in ["3pc", "3pc-bc", "3pc-bc-pp", "newton", "lbfgs"]:
            _, summary = self.fit("--method", method, "--start", str(first / "model.json"))
            self.assertEqual(summary["rounds"], 0)

    def test_monitoring_changes_nothing_and_is_counted_apart(self):
        job = ["--method", "3pc-bc-pp", "--participation", "2", "--gradient-p", "0.75"]
        plain, without = self.fit(*job)
        watched, summary = self.fit(*job, "--monitor")
        self.assertEqual(read_coefficients(plain), read_coefficients(watched))
        self.assertEqual(summary["exchanges"], without["exchanges"])
        self.assertGreater(summary["monitor_bytes_up_per_client"], 80 * summary["rounds"])
        for key in ["bytes_up_per_client", "bytes_down_per_client"]:
            self.assertAlmostEqual(summary[key], without[key], delta=0.02 * without[key])
        self.assertIsNone(read_rounds(plain)[1]["objective"])
        self.assertTrue(all(row["objective"] for row in read_rounds(watched)))

    def test_probes_that_fail_do_not_put_off_the_last_one(self):
        """With exact Hessians and few fresh gradients, the server's estimate is often far too hopeful."""
        for seed in ["3", "7", "13", "22"]:
            _, summary = self.fit(
                "--method",
                "3pc-bc-pp",
                "--hessian",
                "ef21",
                "--hessian-compressor",
                "identity",
                "--model-compressor",
                "identity",
                "--participation",
                "1",
                "--gradient-p",
                "0.3",
                "--seed",
                seed,
            )
            self.assertLess(summary["rounds"], 300)

    def test_the_seed_decides_the_coins(self):
        models = [read_coefficients(self.fit("--method", "3pc", "--seed", seed)[0]) for seed in "112"]
        self.assertEqual(models[0], models[1])
        self.assertNotEqual(models[0], models[2])


class Start(ProgramTest):
    def start_file(self, *coefficients):
        listed = [{"name": name, "value": value} for name, value in coefficients]
        return self.write("start.json", json.dumps({"format": 1, "coefficients": listed}))

    def test_names_alone_will_do_in_any_order(self):
        start = self.start_file(("3", -1), ("age", 7), ("(Intercept)", 0.25), ("1", 0.5))
        out = self.train(*SITES, "--intercept", "--method", "3pc", "--start", start, "--max-rounds", 0, code=3)
        model = read_coefficients(out)
        self.assertEqual(
            {name: value for name, value in model.items() if value}, {"(Intercept)": 0.25, "1": 0.5, "3": -1}
        )
        self.assertAlmostEqual(read_summary(out)["objective"], Logistic(SITES, intercept=True).objective(model), 14)

    def test_a_useless_start_is_refused(self):
        for coefficients, reason in [
            ([], "none of its coefficients"),
            ([("age", 1)], "none of its coefficients"),
            ([("1", 1), ("2", 1), ("1", 2)], "'1' is listed twice"),
            ([("1", 1), ("2", "high")], "coefficient 2 needs"),
            ([(1, 1)], "coefficient 1 needs"),
        ]:
            with self.subTest(reason):
                self.assert_refused(
                    "n3pc",
                    "train",
                    *SITES,
                    "--start",
                    self.start_file(*coefficients),
                    "--out",
                    self.new_out(),
                    saying=["start.json", reason]
                )


class AwkwardData(ProgramTest):
    EXACT = ["--method", "3pc", "--hessian", "ef21", "--hessian-compressor", "identity"]

    def setUp(self):
        super().setUp()
        self.random = np.random.default_rng(0)

    def fit(self, problem, *options):
        out = self.train(*problem.write(self.dir), *options)
        self.assertLessEqual(problem.gradient_norm(read_coefficients(out)), 2e-9)
        return read_summary(out)

    def assert_basis_loses_nothing(self, problem, *options):
        standard, data = (
            self.fit(problem, *self.EXACT, "--hessian-basis", basis, *options) for basis in ["standard", "data"]
        )
        self.assertLessEqual(data["rounds"], 1.25 * standard["rounds"])

    def test_the_data_basis_keeps_columns_of_small_scale(self):
        matrix, signal = raw_columns(self.random, 600, 10, correlation=0.99, offset=30)
        problem = Problem(matrix, draw_labels(self.random, "logistic", signal), [200] * 3, 1e-6, intercept=True)
        self.assert_basis_loses_nothing(problem)

    def test_the_data_basis_keeps_rows_that_have_no_weight_at_the_start(self):
        matrix, _ = plain_columns(self.random, 24, 10)
        problem = Problem(matrix, self.random.uniform(-1, 1, 24), [8] * 3, 1e-3, "logsumexp", sigma=0.01)
        self.assert_basis_loses_nothing(problem, "--line-search", "on")

    def test_the_data_basis_serves_every_class(self):
        matrix, signal = plain_columns(self.random, 90, 8)
        problem = Problem(matrix, draw_labels(self.random, "multinomial", signal), [3, 5, 82], 0.01, "multinomial")
        self.assert_basis_loses_nothing(problem)

    def test_a_site_without_features_has_an_empty_first_update(self):
        matrix, signal = plain_columns(self.random, 60, 3)
        matrix[:10] = 0
        self.assert_basis_loses_nothing(Problem(matrix, draw_labels(self.random, "logistic", signal), [10, 50], 0.01))

    def test_an_overflow_is_explained_in_either_basis(self):
        site = self.write("huge.svm", "1 1:1e200\n-1 1:-2\n")
        for basis in ["standard", "data"]:
            run = self.n3pc("train", site, *self.EXACT, "--hessian-basis", basis, "--out", self.new_out(), code=3)
            self.assertIn("rescale the data", run.stderr)

    def test_a_heavy_penalty_does_not_slow_a_projected_intercept(self):
        matrix, signal = plain_columns(self.random, 90, 4)
        problem = Problem(matrix, draw_labels(self.random, "logistic", signal + 1), [30] * 3, 100, intercept=True)
        self.assertLess(self.fit(problem, *self.EXACT, "--step", "project")["rounds"], 8)

    def test_the_line_search_allows_for_margins_that_cancel(self):
        for _ in range(5):
            matrix, signal = plain_columns(self.random, 600, 10)
            labels = 1000 + 100 * signal + 1e-3 * self.random.normal(size=600)
            problem = Problem(matrix, labels, [200] * 3, 1e-9, "gaussian", intercept=True)
            self.assertLess(self.fit(problem, "--method", "lbfgs", "--tol", 1e-11)["exchanges"], 50)


class Frequencies(ProgramTest):
    ROUNDS = 2000

    def run_on(self, *options):
        return self.train(
            SITES[2], "--clients", 8, "--tol", 0, "--max-rounds", self.ROUNDS + 1, "--quiet", *options, code=3
        )

    def test_sampling_is_uniform_and_the_rest_do_nothing(self):
        out = self.run_on("--method", "3pc-bc-pp", "--participation", "0.25")
        samples = [tuple(participants(row)) for row in read_rounds(out)[1:-1]]
        self.assertEqual({len(sample) for sample in samples}, {2})
        pairs = collections.Counter(samples)
        expected = self.ROUNDS / 28
        chi_square = sum((pairs[pair] - expected) ** 2 / expected for pair in itertools.combinations(range(8), 2))
        self.assertLess(chi_square, 55.5)  # 27 degrees of freedom, p = 0.001
        self.assertEqual(read_summary(out)["hessians_per_client"], 1 + self.ROUNDS / 4)

    def test_gradients_follow_their_coin(self):
        for method in ["3pc-bc", "3pc-bc-pp"]:
            # With Hessians never updated, the bytes that vary are the gradients'.
            job = ["--method", method, "--hessian", "cbag:p=1e-12", "--gradient-p"]
            rare, some, every = (read_summary(self.run_on(*job, p))["bytes_up_per_client"] for p in [1e-12, 0.3, 1])
            self.assertAlmostEqual((some - rare) / (every - rare), 0.3, delta=0.04)


class Refusals(ProgramTest):
    def test_senseless_options_are_refused_with_the_reason(self):
        for options, reason in [
            ("--method 3pc-bc --model-compressor rank:1", "a model is a vector"),
            ("--method 3pc --hessian lag:zeta=2 --hessian-compressor top:3", "clag is lag with a compressor"),
            ("--method 3pc --hessian adaptive-top --hessian-compressor rank:1", "takes top:K"),
            ("--method 3pc --hessian 3pcv2 --hessian-compressor top:3,top:3", "unbiased"),
            ("--method 3pc --hessian 3pcv4 --hessian-compressor top:3", "two compressors"),
            ("--method 3pc --hessian-compressor top:3,top:3", "one compressor"),
            ("--method 3pc --hessian cbag:p=0", "probability"),
            ("--method 3pc --hessian cbag", "cbag:p=0.75"),
            ("--method 3pc --hessian-compressor top:1.5", "a count"),
            ("--method 3pc --step cubic", "cubic:m=M"),
            ("--method 3pc --participation 2", "would ignore"),
            ("--method lbfgs --line-search on", "would ignore"),
            ("--hessian ef21", "would ignore"),
            ("--method 3pc-bc-pp --participation 4", "more than all 3"),
        ]:
            with self.subTest(options):
                self.assert_refused("n3pc", "train", *SITES, *options.split(), "--out", "out", saying=reason)


@needs_data
class RealData(MethodTest):
    A1A = DATA / "libsvm" / "a1a"

    def test_the_table_of_optima(self):
        for name, (clients, *objectives) in list(OPTIMA.items())[: 1 if SANITIZED else None]:
            for penalty, objective in zip([1e-3, 1e-4], objectives):
                with self.subTest(name=name, penalty=penalty):
                    path = DATA / "libsvm" / name
                    _, summary = self.converge(
                        Logistic([path], penalty), path, "--clients", clients, "--lambda", penalty, "--method", "3pc"
                    )
                    self.assertAlmostEqual(summary["objective"], objective, delta=1e-12)

    def test_partial_participation_between_processes(self):
        for sampled, most_rounds in [(16, 60), (8, 130), (4, 260)]:
            _, summary = self.converge(
                Logistic([self.A1A], 1e-3),
                self.A1A,
                "--clients",
                16,
                "--tcp",
                "--lambda",
                1e-3,
                "--method",
                "3pc-bc-pp",
                "--hessian",
                "cbag:p=0.75",
                "--hessian-compressor",
                "top:2d",
                "--model",
                "ef21",
                "--model-compressor",
                "top:0.67d",
                "--gradient-p",
                0.75,
                "--participation",
                sampled,
            )
            self.assertAlmostEqual(summary["objective"], OPTIMA["a1a"][1], delta=1e-12)
            self.assertLess(summary["rounds"], most_rounds)

    def test_only_project_lets_cbag_save_hessians(self):
        def per_round(*options):
            summary = read_summary(
                self.train(
                    self.A1A, "--clients", 16, "--lambda", 1e-3, "--method", "3pc", "--line-search", "on", *options
                )
            )
            return (summary["hessians_per_client"] - 1) / summary["rounds"]

        self.assertEqual(per_round("--step", "project", "--hessian", "ef21"), 1)
        self.assertAlmostEqual(per_round("--step", "project", "--hessian", "cbag:p=0.5"), 0.5, delta=0.06)
        self.assertEqual(per_round("--step", "shift", "--hessian", "cbag:p=0.5"), 1)

    def test_divergence_is_explained_and_leaves_no_model(self):
        for method in ["3pc", "3pc-bc"]:
            out = self.new_out()
            run = self.n3pc(
                "train",
                self.A1A,
                "--clients",
                16,
                "--lambda",
                1e-4,
                "--method",
                method,
                "--step",
                "project",
                "--out",
                out,
                code=3,
            )
            self.assertEqual(read_summary(out)["status"], "diverged")
            self.assertIn("--step shift", run.stderr)
            self.assertFalse((out / "model.json").exists())
