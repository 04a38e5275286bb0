"""A standing federation when a site, an analyst's link or the server fails."""

import html
import shutil
import signal

from standing import PENALTY, StandingTest
from support import ROOT, read_summary, wait_until


class Faults(StandingTest):
    def test_a_lost_site_fails_its_job_alone(self):
        self.serve("--grace", 0.2)
        clients, fit, _ = self.held_job()
        behind = self.submit("--lambda", PENALTY)
        behind.wait_for_output("in the queue")
        clients[0].kill()
        self.assertRegex(fit.wait(3).stderr, "clients_lost: .*site1")
        self.assertEqual(read_summary(fit.out)["status"], "clients_lost")
        self.assert_pooled(behind, self.files[1:])

    def test_every_output_names_a_site_that_never_came(self):
        self.serve("--min-clients", 2, "--grace", 0, "--round-timeout", 0.5)
        rows = "".join(f"{i % 2},{i % 7}\n" for i in range(30))
        self.connect([self.write(f"{name}.csv", "y,a\n" + rows) for name in ("basel", "bern")])
        sites, caveat = ["--sites", "basel,bern,zurich"], "the result covers 2 of 3 sites, without 'zurich'"

        fit = self.fit(*sites, "--formula", "y ~ a", "--quiet")
        summary = read_summary(fit.out)
        self.assertEqual((summary["clients"], summary["removed_clients"]), (["basel", "bern"], ["zurich"]))
        described = self.ask("describe", *sites, "--variables", "a", "--out", "table")
        self.assertRegex(fit.stderr, "warning +job 1: " + caveat)
        self.assertRegex(described.stderr, "warning +job 2: " + caveat)
        pages = [html.unescape((out / "report.html").read_text()) for out in (fit.out, self.dir / "table")]
        for text in (fit.stdout, described.stdout, summary["reason"], self.listed("jobs")[0]["reason"], *pages):
            self.assertIn(caveat, text)

    def test_a_server_with_one_job_counts_the_sites_that_never_came(self):
        patience = ["--min-clients", 1, "--grace", 0, "--round-timeout", 0.5]
        server = self.start_server(self.address, 3, "fit", *patience)
        self.start_client(self.address, self.files[0])
        self.assertIn("the result covers 1 of 3 sites", server.wait().stdout)
        self.assertEqual(read_summary(self.dir / "fit")["reason"], "the result covers 1 of 3 sites")

    def test_a_job_outlasts_its_analysts_link_and_process(self):
        self.serve()
        link = self.proxy()
        _, fit, gate = self.held_job(via=link)
        link.connections[0].close()
        wait_until(lambda: len(link.connections) > 1, "the analyst to connect again")
        gone = self.submit("--lambda", 2)
        gone.wait_for_output("job 2 is in the queue")
        gone.kill()
        gate.open()
        self.assert_pooled(fit)
        self.assert_pooled(self.submit("--job", 2), penalty=2)
        self.assertEqual(self.statuses(), ["converged", "converged"])

    def test_the_queue_and_the_results_outlast_the_server(self):
        for ending, code in ((signal.SIGKILL, -signal.SIGKILL), (signal.SIGTERM, 0)):
            with self.subTest(ending.name):
                shutil.rmtree(self.dir / "served", ignore_errors=True)
                server = self.serve()
                clients, running, _ = self.held_job()
                queued = self.submit("--lambda", 2)
                queued.wait_for_output("in the queue")
                server.signal(ending)
                server.wait(code)
                server = self.serve()
                self.assert_pooled(running)
                self.assert_pooled(queued, penalty=2)

                # The sites come back one by one, and the next job still has them all.
                server.kill()
                clients[2].signal(signal.SIGSTOP)
                server = self.serve()
                after = self.submit("--lambda", 3)
                after.wait_for_output("job 3 waits for sites that were connected")
                clients[2].signal(signal.SIGCONT)
                self.assert_pooled(after, penalty=3)
                self.assert_pooled(self.submit("--job", 1))
                for process in (*clients, server):
                    process.kill()

    def test_an_analyst_never_gets_another_job_that_has_the_same_number(self):
        server = self.serve()
        fit = self.submit("--lambda", PENALTY, "--clients", 3)
        fit.wait_for_output("job 1 waits")
        fit.signal(signal.SIGSTOP)
        server.kill()
        shutil.rmtree(self.dir / "served")
        self.serve()
        self.connect()
        self.fit("--lambda", 2)
        fit.signal(signal.SIGCONT)
        self.assert_pooled(fit)

    def test_a_folder_has_one_server(self):
        self.serve()
        self.assert_refused("n3pc-server", "--serve", "--listen", "127.0.0.1:0", "--out", "served", saying="in use")

    def test_stored_jobs_of_format_1_open_and_a_damaged_one_is_passed_over(self):
        """Job 1 has ended, and job 2 is in the queue with --lambda 2. Never remake them."""
        shutil.copytree(ROOT / "tests/stored/jobs-1", self.dir / "served/jobs")
        damaged = self.write("served/jobs/3/job", "n3pc job 1\n\xff")
        server = self.serve()
        self.assertIn("served/jobs/3/job is damaged", server.stderr)
        self.connect()
        self.assert_pooled(self.submit("--job", 2), penalty=2)
        self.assertIn("cancelled", self.fit("--job", 1, code=3).stderr)
        self.fit()
        self.assertEqual([job["id"] for job in self.listed("jobs")], [1, 2, 4])
        self.assertTrue(damaged.exists())
