"""What a fit says beside its coefficients: its events, and reasons to doubt its p-values."""

import html

import pandas as pd
from glm import np, write_tables
from support import ProgramTest, read_model

ROWS = 90
COX = ["--loss", "cox", "--formula", "Surv(stop, died) ~ x + strata(.site)"]


class FitTest(ProgramTest):
    def setUp(self):
        super().setUp()
        random = np.random.default_rng(1)
        self.x = random.uniform(1, 2, ROWS)
        self.died = random.binomial(1, 0.4, ROWS)
        self.start_times = random.integers(0, 9, ROWS)
        self.stop_times = self.start_times + random.integers(1, 99, ROWS)
        self.noise = random.normal(size=ROWS)

    def files(self, **more):
        columns = {"x": self.x, "start": self.start_times, "stop": self.stop_times, "died": self.died}
        return write_tables(self.dir, columns | more, 3)

    def fit(self, *arguments):
        """Returns the model, and keeps what the console and the report say."""
        self.out = out = self.new_out()
        self.console = self.n3pc("train", *arguments, "--min-level-rows", 1, "--out", out).stdout
        self.report = html.unescape((out / "report.html").read_text())
        return read_model(out)

    def assert_cautions(self, model, *words):
        self.assertEqual(len(model["cautions"]), len(words))
        for text in self.console, self.report:
            self.assertEqual(text.count("Caution: "), len(words))
            for sentence, word in zip(model["cautions"], words):
                self.assertIn(word, sentence)
                self.assertIn(sentence, text)


class Events(FitTest):
    def test_events_and_person_time_count_each_used_row_once(self):
        weights = np.arange(ROWS) % 4
        files = self.files(w=weights)
        for loss, formula, times in [
            ("cox", "Surv(start, stop, died) ~ x + strata(.site)", self.stop_times - self.start_times),
            ("weibull", "Surv(stop, died) ~ x", self.stop_times),
        ]:
            for options, used in [
                ([], weights >= 0),
                (["--lambda", 0.1, "--subset", "x > 1.2"], self.x > 1.2),
                (["--secure", "--weights", "w", "--vcov", "HC0"], weights > 0),
            ]:
                with self.subTest(loss, options=options):
                    statistics = self.fit(*files, "--loss", loss, "--formula", formula, *options)["statistics"]
                    events, time = self.died[used].sum(), times[used].sum()
                    self.assertEqual((statistics["events"], statistics["person_time"]), (events, time))
                    self.assertRegex(self.console, rf"Events +{events} in {used.sum()} rows.*\nPerson-time +{time}\b")
                    self.assertRegex(self.report, rf"Events</dt><dd>{events}<.*Person-time</dt>")

    def test_the_code_of_the_event_is_named(self):
        files = self.files(status=self.died + 1)
        for status, event in ("died", "died == 1"), ("status", "status == 2"), ("status > 1", "status > 1"):
            statistics = self.fit(*files, "--loss", "weibull", "--formula", f"Surv(stop, {status}) ~ x")["statistics"]
            self.assertEqual((statistics["event"], statistics["events"]), (event, self.died.sum()))
            for text in self.console, self.report:
                self.assertIn(f"The event is {event};", text)

    def test_so_is_its_value_label(self):
        frame = pd.DataFrame({"x": self.x, "stop": self.stop_times, "status": self.died + 1})
        frame.to_stata(self.dir / "a.dta", write_index=False, value_labels={"status": {1: "Alive", 2: "<Dead>"}})
        self.fit("a.dta", "--loss", "weibull", "--formula", "Surv(stop, status) ~ x")
        for text in self.console, self.report:
            self.assertIn("The event is status == 2, labelled '<Dead>';", text)
        self.assertNotIn("<Dead>", (self.out / "report.html").read_text())

    def test_data_without_events_say_so(self):
        files = self.files(died=0 * self.died)
        weibull = ["--loss", "weibull", "--formula", "Surv(stop, died) ~ x"]
        for job in COX, weibull, [*COX, "--secure"], [*weibull, "--lambda", 1]:
            self.assert_refused("n3pc", "train", *files, *job, "--out", "out", saying=["no events", "died == 1"])


class Cautions(FitTest):
    def test_a_perfect_fit(self):
        for loss, y, *options in [
            ("gaussian", 3 + 2 * self.x),
            ("gaussian", 1e9 + self.x / 3),
            ("gaussian", 1e-9 * self.x, "--secure"),
            ("gaussian", 0.7 + 0 * self.x),
            ("gamma:link=log", np.exp(self.x)),
            ("quasipoisson", np.exp(self.x)),
            ("poisson", np.exp(self.x), "--vcov", "HC0"),
        ]:
            with self.subTest(loss, y=y[0]):
                model = self.fit(*self.files(y=y), "--loss", loss, "--formula", "y ~ x", *options)
                self.assert_cautions(model, "essentially perfect fit")
                self.assertIn("essentially perfect fit", self.n3pc("compare", self.out, self.out).stderr)

    def test_a_close_fit_is_not_perfect(self):
        for y in self.x + 1e-8 * self.noise, 1e9 + 1e-3 * self.noise, 1e-20 * self.noise:
            self.assert_cautions(self.fit(*self.files(y=y), "--loss", "gaussian", "--formula", "y ~ x"))

    def test_cox_with_one_weight_that_is_not_whole(self):
        whole = 1 + np.arange(ROWS) % 3
        files = self.files(whole=whole, w=whole + (np.arange(ROWS) == 50) / 2)
        for secure in [], ["--secure"]:
            self.assert_cautions(self.fit(*files, *COX, "--weights", "w", *secure), "not whole numbers")
            self.assert_cautions(self.fit(*files, *COX, "--weights", "whole", *secure))
        self.assert_cautions(self.fit(*files, *COX, "--weights", "w", "--vcov", "HC0"))
        self.assert_cautions(self.fit(*files, "--loss", "weibull", "--formula", "Surv(stop) ~ x", "--weights", "w"))
