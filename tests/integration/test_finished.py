"""A service restarts its server with --resume, whatever the last run's outcome."""

import signal

from federation import FederationTest
from glm import np, write_tables
from proxy import DOWN
from support import ProgramTest, read_model, read_summary

SHORT = ["--method", "newton", "--max-rounds", 1]


class FinishedResult(FederationTest):
    def contents(self):
        return {path.name: path.read_bytes() for path in self.out.iterdir()}

    def run_out_of_rounds(self):
        for process in [self.server(*SHORT, "--resume"), *map(self.client, self.files)]:
            process.wait(3)
        return self.contents()

    def test_the_same_command_leaves_it_and_exits_as_the_run_did(self):
        before = self.run_out_of_rounds()
        self.assertIn("max_rounds: after 1 round", self.server(*SHORT, "--resume", "--grace", 0).wait(3).stderr)
        self.assertEqual(self.contents(), before)

    def test_a_separated_fit_is_finished_too(self):
        table = self.write("apart.csv", "y,x\n" + "".join(f"{int(x > 10)},{x}\n" for x in range(20)))
        job = ["train", table, "--formula", "y ~ x", "--out", self.out, "--resume"]
        self.n3pc(*job, code=3)
        before = self.contents()
        self.assertIn("separated", self.n3pc(*job, code=3).stderr)
        self.assertEqual(self.contents(), before)

    def test_asked_to_go_on_it_stays_until_there_is_a_new_round(self):
        before = self.run_out_of_rounds()
        server = self.server("--resume")
        server.signal(signal.SIGTERM)
        self.assertIn("the earlier result is kept", server.wait(3).stderr)
        self.assertEqual(self.contents(), before)
        self.assert_pooled([self.server("--resume"), *map(self.client, self.files)])

    def test_a_site_that_had_not_heard_is_told_the_same_outcome(self):
        finish = read_summary(self.train(*self.files, "--lambda", 0.01, *SHORT, code=3))["exchanges"] + 1
        server, clients, gate = self.held_run(DOWN, *SHORT, at=finish)
        server.kill()
        gate.cut()
        summary = (self.out / "summary.json").read_bytes()
        server = self.server(*SHORT, "--resume")
        self.assertIn("after 1 round", clients[0].wait(3).stderr)
        server.signal(signal.SIGTERM)
        server.wait(3)
        self.assertEqual((self.out / "summary.json").read_bytes(), summary)


class OtherJob(ProgramTest):
    def setUp(self):
        super().setUp()
        random = np.random.default_rng(0)
        columns = {"y": random.integers(0, 2, 60), "x": random.normal(size=60), "g": random.choice(["a", "b"], 60)}
        self.files = write_tables(self.dir, columns, 3)

    def job(self, **changes):
        options = {"loss": "binomial:link=probit", "formula": "y ~ x + g"} | changes
        return [*self.files, *(f"--{name}={value}" for name, value in options.items())]

    def test_no_part_of_the_question_may_change(self):
        changes = {"loss": "binomial:link=cloglog", "formula": "y ~ x", "weights": "1 + x^2", "subset": "x > -1"}
        changes |= {"levels": "g=b,a", "ordered": "g", "vcov": "HC0", "secure": "on", "lambda": 1}
        for rounds, code in (1, 3), (99, 0):
            out = self.train(*self.job(), "--max-rounds", rounds, code=code)
            for name, value in changes.items():
                with self.subTest(name, rounds=rounds):
                    job = [*self.job(**{name: value}), "--resume", "--out", out]
                    self.assert_refused("n3pc", "train", *job, saying=f"--{name} does not match")

    def test_another_sandwich_gives_other_errors(self):
        out = self.train(*self.job(vcov="HC0"))
        before = read_model(out)["coefficients"]
        self.n3pc("train", *self.job(vcov="HC1"), "--resume", "--out", out)
        for old, new in zip(before, read_model(out)["coefficients"], strict=True):
            self.assertAlmostEqual(new["std_error"], old["std_error"] * (60 / 57) ** 0.5, delta=1e-8)
        self.assertEqual(read_summary(out)["settings"]["vcov"], "HC1")
