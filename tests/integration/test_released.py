"""The two promises, against the programs of each release that tests/build_released.sh has built:
they still work with today's other end, and what they stored still opens."""

import csv
import io
import re
import signal
import unittest

from federation import METHODS, PENALTY, FederationTest
from glm import write_tables
from pooled import np
from proxy import UP
from support import BIN, ROOT, read_coefficients, read_model, read_rounds, read_summary

RELEASES = sorted((ROOT / "build" / "released").glob("*/bin"))
LEVEL_1 = ROOT / "build" / "released" / "ac43e96" / "bin"

FORMULAS = {
    "gaussian": "log(cost) ~ . - count - grade - time + age:sex",
    "logistic": 'cost > 1 ~ age + factor(ward) + I(sex == "f")',
    "poisson": "count ~ age * sex + offset(log(time))",
    "multinomial": "grade ~ age + sex",
}


def for_each_release(test):
    def run(self):
        for release in RELEASES:
            with self.subTest(release.parent.name):
                self.renew()
                test(self, release)

    return run


def keys_of(value, path=""):
    """The path of every field of a JSON value, with the items of a list taken together."""
    if isinstance(value, dict):
        return {found for key, item in value.items() for found in {f"{path}/{key}"} | keys_of(item, f"{path}/{key}")}
    return {found for item in value for found in keys_of(item, path)} if isinstance(value, list) else set()


@unittest.skipUnless(RELEASES, "tests/build_released.sh has built no release")
class Released(FederationTest):
    def tables(self):
        random, rows = np.random.default_rng(0), 400
        columns = {
            "age": random.normal(size=rows),
            "sex": random.choice(["f", "m"], rows),
            "ward": random.integers(1, 4, rows),
            "time": random.uniform(1, 3, rows),
            "cost": random.lognormal(size=rows),
            "count": random.poisson(3, rows),
            "grade": random.choice(["a", "b", "c"], rows),
        }
        return write_tables(self.dir, columns, sites=3, stem="table")

    def launch_server(self, folder, *job):
        arguments = ["--listen", self.address, "--clients", 3, "--out", self.out, *job]
        server = self.start(folder / "n3pc-server", *arguments)
        server.wait_for_output("listening on")
        return server

    def launch_client(self, folder, file, *options, via=None):
        address = via.address if via else self.address
        return self.start(folder / "n3pc-client", "--server", address, "--data", file, "--name", file.stem, *options)

    def mixed_runs(self, release, files, *job):
        """Yields the processes of a run under each server, with sites of both ages."""
        for server, clients in [(BIN, [release, release, BIN]), (release, [BIN, BIN, release])]:
            self.renew()
            yield [self.launch_server(server, *job), *map(self.launch_client, clients, files)]

    def released_fit(self, release, *arguments):
        out = self.new_out()
        self.call(release / "n3pc", "train", *arguments, "--out", out)
        return out

    @for_each_release
    def test_every_method_runs_across_releases(self, release):
        for name, job in METHODS.items():
            with self.subTest(name):
                for processes in self.mixed_runs(release, self.files, "--lambda", PENALTY, *job):
                    self.assert_pooled(processes)

    @for_each_release
    def test_every_formula_runs_across_releases(self, release):
        files = self.tables()
        for loss, formula in FORMULAS.items():
            with self.subTest(loss):
                job = ["--loss", loss, "--formula", formula]
                expected = self.released_fit(release, *files, *job)
                for processes in self.mixed_runs(release, files, *job):
                    for process in processes:
                        process.wait()
                    self.assert_same_fit(self.out, expected)

    @unittest.skipUnless(LEVEL_1.is_dir(), "release 1.1 has not been built")
    def test_the_jobs_of_level_1_run_across_releases(self):
        files = self.tables()
        for job in [
            ["--loss", "cox", "--formula", "Surv(time, count > 2) ~ age + sex + strata(.site)", "--secure"],
            ["--loss", "weibull", "--formula", "Surv(time, count > 2) ~ ns(age, knots = 0, Boundary.knots = c(-4, 4))"],
            ["--loss", "ordinal", "--formula", "grade ~ age + sex", "--weights", "time", "--vcov", "HC0"],
            ["--loss", "gaussian", "--formula", "cost ~ I(age + 3000) + sex"],  # which today's sites would condition
        ]:
            with self.subTest(job):
                expected = self.released_fit(LEVEL_1, *files, *job)
                for processes in self.mixed_runs(LEVEL_1, files, *job):
                    for process in processes:
                        process.wait()
                    self.assert_same_fit(self.out, expected)

    @for_each_release
    def test_a_job_past_its_level_refuses_its_client_by_name(self, release):
        server = self.launch_server(BIN, "--loss", "gaussian", "--formula", 'age ~ I(as.Date("2020-01-01") + ward)')
        self.launch_client(release, self.tables()[0]).wait(None)
        server.wait_for_output("site 'table1' is too old")

    @unittest.skipUnless(LEVEL_1.exists(), "release 1.1 is not built")
    def test_dates_in_text_are_not_pooled_with_an_unknown_unit(self):
        stays = [f"{i % 5},2019-01-01 08:00,2019-01-01 {i}:00\n" for i in range(10, 24)]
        seconds = [f"{i % 5},0,{3600 * i}\n" for i in range(14)]
        server = self.launch_server(BIN, "--loss", "gaussian", "--formula", "y ~ I(left - came)", "--clients", 2)
        self.launch_client(BIN, self.write("new.csv", "y,came,left\n" + "".join(stays)))
        self.launch_client(LEVEL_1, self.write("old.csv", "y,came,left\n" + "".join(seconds)))
        server.wait_for_output("site old: its client is too old to say whether it counts days or seconds")

    def assert_same_fit(self, out, expected):
        pairs = zip(read_model(out)["coefficients"], read_model(expected)["coefficients"], strict=True)
        for found, known in pairs:
            self.assertEqual(found["name"], known["name"])
            self.assertAlmostEqual(found["value"], known["value"], delta=1e-6 * known["std_error"])
            self.assertAlmostEqual(found["std_error"], known["std_error"], delta=1e-6 * known["std_error"])
        self.assertAlmostEqual(read_summary(out)["deviance"], read_summary(expected)["deviance"], delta=1e-8)

    @for_each_release
    def test_every_released_option_and_output_field_remains(self, release):
        commands = [["n3pc-server"], ["n3pc-client"], ["n3pc", "keys", "add"]]
        commands += [["n3pc", name] for name in ("train", "predict", "split", "synth", "report", "sweep")]
        for program, *words in commands:
            helps = [self.call(folder / program, *words, "--help").stdout for folder in (release, BIN)]
            then, now = (set(re.findall(r"--[a-z][a-z-]+", text)) for text in helps)
            self.assertLessEqual(then, now, [program, *words])

        for job in [self.files, [*self.tables(), "--formula", FORMULAS["logistic"]]]:
            then, now = self.released_fit(release, *job), self.train(*job)
            self.assertLessEqual({path.name for path in then.iterdir()}, {path.name for path in now.iterdir()})
            for read in (read_model, read_summary, read_rounds):
                self.assertLessEqual(keys_of(read(then)), keys_of(read(now)))

    @for_each_release
    def test_its_models_predict_the_same_and_start_a_fit(self, release):
        tables = self.tables()
        jobs = [(tables, ["--loss", loss, "--formula", formula]) for loss, formula in FORMULAS.items()]
        for files, job in [(self.files, ["--intercept"]), *jobs]:
            with self.subTest(job):
                model = self.released_fit(release, *files, *job) / "model.json"
                texts = (self.call(folder / "n3pc", "predict", model, files[0]).stdout for folder in (release, BIN))
                then, now = (list(csv.reader(io.StringIO(text))) for text in texts)
                self.assertEqual(then, now)
                self.assertLessEqual(read_summary(self.train(*files, *job, "--start", model))["rounds"], 1)

    @for_each_release
    def test_its_runs_and_sweeps_make_reports(self, release):
        run = self.released_fit(release, *self.files)
        sweep = self.new_out()
        self.call(release / "n3pc", "sweep", *self.files, "--lambda", "0.1|0.01", "--out", sweep)
        for folder, words in [(run, "180 rows at 3 sites"), (sweep, "2 of 2 runs converged")]:
            page = self.new_out() / "page.html"
            self.n3pc("report", folder, "--out", page)
            self.assertIn(words, page.read_text())

    @for_each_release
    def test_a_server_is_upgraded_in_mid_run(self, release):
        for files, job in [(self.files, ["--lambda", PENALTY]), (self.tables(), ["--formula", FORMULAS["logistic"]])]:
            self.renew()
            server, proxy = self.launch_server(release, *job), self.proxy()
            gate = proxy.gate(UP, 6)
            clients = [self.launch_client(release, file, via=proxy) for file in files[:1]]
            clients += [self.launch_client(release, file) for file in files[1:]]
            gate.wait()
            server.signal(signal.SIGTERM)
            server.wait(3)
            gate.cut()
            server = self.launch_server(BIN, *job, "--resume")
            for process in [server, *clients]:
                process.wait()
            self.assertIn("resuming from round", server.stderr)
            expected = read_coefficients(self.released_fit(release, *files, *job))
            for name, value in read_coefficients(self.out).items():
                self.assertAlmostEqual(value, expected[name], delta=1e-6)

    @for_each_release
    def test_keys_serve_across_releases(self, release):
        for issuer in (release, BIN):
            keys = self.new_out() / "keys"
            self.call(issuer / "n3pc", "keys", "init", keys)
            for file in self.files:
                self.call(issuer / "n3pc", "keys", "add", keys, file.stem)
            for folder in (release, BIN):
                self.renew()
                processes = [self.launch_server(folder, "--lambda", PENALTY, "--keys", keys / "server.pem")]
                for client, file in zip([release, BIN, release], self.files):
                    processes.append(self.launch_client(client, file, "--keys", keys / f"{file.stem}.pem"))
                self.assert_pooled(processes)
