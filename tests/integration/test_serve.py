"""A standing federation as analysts use it: jobs, their files, the queue and its limits."""

import json
import re
import shutil
import signal
import unittest
import urllib.request

from glm import write_tables
from pooled import np
from standing import PENALTY, StandingTest
from support import ROOT, free_address, read_coefficients, read_rounds, read_summary, wait_until

FIRST_RELEASE = ROOT / "build" / "released" / "f5a62ad" / "bin"


class Jobs(StandingTest):
    def tables(self):
        random, rows = np.random.default_rng(0), 300
        columns = {"x": random.normal(size=rows), "ward": random.choice(["a", "b"], rows)}
        return write_tables(self.dir, columns | {"y": random.poisson(3, rows)}, sites=3, stem="table")

    def test_each_job_leaves_and_prints_what_train_does(self):
        tables = self.tables()
        self.serve()
        clients = self.connect(tables)
        for job, code in (
            (["--formula", "y ~ x + ward", "--loss", "poisson"], 0),
            (["--formula", "y > 2 ~ x", "--method", "3pc", "--seed", 7], 0),
            (["--formula", "y > 2 ~ x", "--method", "lbfgs", "--max-rounds", 1], 3),
        ):
            with self.subTest(job):
                fit, local = self.fit(*job, code=code), self.new_out()
                train = self.n3pc("train", *tables, *job, "--out", local, code=code)
                self.assertCountEqual(
                    [path.name for path in fit.out.iterdir()], [path.name for path in local.iterdir()]
                )
                self.assertEqual((fit.out / "model.json").read_bytes(), (local / "model.json").read_bytes())
                varying = re.compile(r"out-\w+|[\d.]+ k?B|\d+\.\d{3}( s|$)", re.MULTILINE)
                self.assertEqual(varying.sub("", fit.stdout).split(), varying.sub("", train.stdout).split())
        self.assertEqual(self.statuses(), ["converged", "converged", "max_rounds"])
        self.assertTrue(all(client.running for client in clients))

    def test_a_mistake_fails_its_job_alone_and_names_the_site(self):
        self.serve()
        clients = self.connect(self.tables())
        fit = self.fit("--formula", "y ~ wrad", code=2)
        self.assertRegex(fit.stderr, "job 1: site 'table.' refused the job: .*wrad")
        self.assertEqual(list(fit.out.iterdir()), [])
        self.assertIn("--formula", self.fit("--formula", "y ~ (", code=2).stderr)
        self.fit("--formula", "y ~ ward", "--loss", "gaussian")
        self.assertEqual(self.statuses(), ["refused", "converged"])
        self.assertTrue(all(client.running for client in clients))

    def test_sites_are_chosen_by_name_or_waited_for(self):
        self.serve()
        self.connect(self.files[:2])
        self.assert_pooled(self.submit("--lambda", PENALTY), self.files[:2])
        waiting = self.submit("--lambda", PENALTY, "--clients", 3)
        waiting.wait_for_output("job 2 waits for 3 sites, with 2 connected")
        self.start_client(self.address, self.files[2])
        self.assert_pooled(waiting)
        self.assert_pooled(self.submit("--lambda", PENALTY, "--sites", "site3, site1"), self.files[::2])
        self.assertIn("'site1' is listed twice", self.fit("--sites", "site1,site1", code=2).stderr)
        self.assertEqual([site["name"] for site in self.listed("sites")], ["site1", "site2", "site3"])
        self.assertRegex(self.ask("sites").stdout, r"site2 +127\.0\.0\.1:\d+ +0:00:\d\d +idle")

    def test_start_is_read_where_the_analyst_is(self):
        self.serve()
        self.connect()
        first = self.fit("--lambda", PENALTY)
        shutil.copy(first.out / "model.json", self.write("desk/start.json", ""))
        start = self.start(
            "sh",
            "-c",
            'cd desk && exec "$@"',
            "-",
            *first.command[:4],
            "--out",
            "warm",
            "--lambda",
            PENALTY,
            "--start",
            "start.json",
        ).wait()
        self.assertIn("Converged", start.stdout)
        self.assertEqual(read_rounds(self.dir / "desk/warm")[0]["objective"], read_summary(first.out)["objective"])

    def test_jobs_run_in_order_and_can_be_cancelled(self):
        self.serve()
        clients, first, gate = self.held_job()
        queued = []
        for number in (2, 3, 4):
            queued.append(self.submit("--lambda", number))
            queued[-1].wait_for_output(f"job {number} is in the queue")
        self.assertEqual(self.statuses(), ["running", "queued", "queued", "queued"])
        self.assertEqual({site["job"] for site in self.listed("sites")}, {1})
        self.ask("cancel", 3)
        self.assertIn("job 3: cancelled", queued[1].wait(3).stderr)

        # The reply at the gate reaches the server during the next job, and must not count for it.
        first.signal(signal.SIGINT)
        self.assertEqual(list(first.wait(3).out.iterdir()), [])
        gate.open()
        self.assert_pooled(queued[0], penalty=2)
        self.assert_pooled(queued[2], penalty=4)
        self.assertEqual(self.statuses(), ["cancelled", "converged", "cancelled", "converged"])
        self.assertIn("ended already", self.ask("cancel", 2, code=2).stderr)
        self.assertIn("there is no job 9", self.ask("cancel", 9, code=2).stderr)
        self.assertRegex(self.ask("jobs").stdout, r"4 +\S+Z +\S+ +converged +3 +--lambda 4")
        self.assertTrue(all(client.running for client in clients))

    def test_only_the_newest_results_are_kept(self):
        self.serve("--keep-jobs", 2)
        self.connect()
        for _ in range(3):
            last = self.fit()
        self.assertEqual([job["id"] for job in self.listed("jobs")], [2, 3])
        self.assertCountEqual([path.name for path in (self.dir / "served/jobs").iterdir()], ["2", "3"])
        self.assertIn("job 1 is no longer kept", self.fit("--job", 1, code=2).stderr)
        self.assertEqual(read_coefficients(self.fit("--job", 3).out), read_coefficients(last.out))
        self.assertIn("earlier result", self.ask("fit", "--job", 3, "--out", last.out, code=2).stderr)

    def test_the_status_page_follows_the_jobs(self):
        status = free_address()
        self.serve("--status", status)
        self.connect()
        self.fit()
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        page = wait_until(
            lambda: (text := opener.open(f"http://{status}/").read().decode()) and "converged" in text and text,
            "the page",
        )
        self.assertIn("site2", page)

    def test_each_kind_of_server_says_what_it_does_not_take(self):
        serve = ["--serve", "--listen", self.address, "--out", "served"]
        self.assert_refused("n3pc-server", *serve, "--lambda", 1, saying=["--lambda", "n3pc fit"])
        self.assert_refused("n3pc-server", *serve, "--clients", 2, saying="--clients")
        self.start_server(self.address, 3, "one").wait_for_output("listening on")
        self.assertIn("only with --serve", self.fit(code=1).stderr)

    def test_a_name_has_one_live_client(self):
        self.serve()
        self.connect()
        twin = self.start_client(self.address, self.files[1], name="site1")
        self.assertIn("is taken", twin.wait(2).stderr)
        self.assert_pooled(self.submit("--lambda", PENALTY))

    @unittest.skipUnless(FIRST_RELEASE.is_dir(), "tests/build_released.sh has built no release")
    def test_a_released_client_takes_part_in_one_job(self):
        self.serve()
        self.connect(self.files[1:])
        released = self.start(FIRST_RELEASE / "n3pc-client", "--server", self.address, "--data", self.files[0])
        self.assert_pooled(self.submit("--lambda", PENALTY, "--clients", 3))
        released.wait()
        self.assert_pooled(self.submit("--lambda", PENALTY), self.files[1:])


class Keys(StandingTest):
    def test_a_job_is_its_analysts_alone(self):
        self.serve_with_keys(self.files[:1], "ada", "bo")
        self.connect(self.files[:1], "--keys", "keys/site1.pem")
        self.assert_pooled(self.submit("--lambda", PENALTY), self.files[:1])
        self.access = ["--keys", "keys/bo.pem"]
        self.assertEqual(json.loads(self.ask("jobs", "--json").stdout)[0]["analyst"], "ada")
        self.assertIn("belongs to 'ada'", self.fit("--job", 1, code=2).stderr)
        self.assertIn("belongs to 'ada'", self.ask("cancel", 1, code=2).stderr)
