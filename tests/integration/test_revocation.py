"""What a revoked key does to the jobs of a standing federation. test_access.py has its connections."""

import json
import shutil
import signal

from standing import PENALTY, StandingTest
from support import read_summary, wait_until

REVOKED = "its analyst's key has been revoked"


class Revocation(StandingTest):
    """The site `late` has a key and no client, so a job that names it holds the queue."""

    def setUp(self):
        super().setUp()
        self.n3pc("keys", "init", "keys")
        for site in ("site1", "site2", "late"):
            self.n3pc("keys", "add", "keys", site)
        for analyst in ("ada", "bob"):
            self.n3pc("keys", "add", "keys", analyst, "--role", "analyst")
        self.access = ["--keys", "keys/bob.pem"]

    def serve(self, *options):
        return super().serve("--keys", "keys/server.pem", *options)

    def site(self, index):
        file = self.files[index]
        return self.start_client(self.address, file, "--keys", f"keys/{file.stem}.pem", "--audit", f"{file.stem}.log")

    def leave_job(self, analyst, *options, until="in the queue"):
        """Submits a job and goes away, so that no connection stands for it."""
        arguments = ["--server", self.address, "--keys", f"keys/{analyst}.pem", "--out", self.new_out()]
        fit = self.start("n3pc", "fit", *arguments, *options)
        fit.wait_for_output(until)
        fit.kill()

    def audited(self):
        return [json.loads(line) for line in (self.dir / "site1.log").read_text().splitlines()]

    def test_jobs_that_are_queued_waiting_or_running_end(self):
        server = self.serve()
        client = self.site(0)
        self.leave_job("ada", "--sites", "site1,late", until="waits for")
        self.leave_job("ada", "--sites", "site1")
        kept = self.submit("--sites", "site1", "--lambda", PENALTY)
        kept.wait_for_output("in the queue")
        server.wait_for_output("site1: joined")
        self.n3pc("keys", "revoke", "keys", "ada")
        self.assert_pooled(kept, self.files[:1])
        ended = [(job["status"], job["reason"]) for job in self.listed("jobs")[:2]]
        self.assertEqual(ended, 2 * [("cancelled", "")], "only its analyst may read a job's reason")
        self.assertIn(f"job 2 has ended: cancelled: {REVOKED}", server.stderr)
        seen = [(line["number"], line["outcome"]) for line in self.audited()]
        self.assertEqual(seen[0], (1, "cancelled"))
        self.assertEqual([number for number, _ in seen], [1, 3])

        client.signal(signal.SIGSTOP)  # so that the next job runs until it is ended
        self.n3pc("keys", "add", "keys", "cyd", "--role", "analyst")
        self.leave_job("cyd", "--sites", "site1")
        self.assertEqual(self.statuses()[3], "running")
        self.n3pc("keys", "revoke", "keys", "cyd")
        server.wait_for_output(f"job 4 has ended: cancelled: {REVOKED}")
        self.assertEqual([path.name for path in (self.dir / "served/jobs/4").iterdir()], ["job"])

    def test_the_key_is_judged_after_a_restart_and_not_the_name(self):
        server = self.serve()
        self.leave_job("ada", "--sites", "site1", until="waits for")
        self.leave_job("bob", "--sites", "site1", "--lambda", PENALTY)
        server.kill()
        self.n3pc("keys", "revoke", "keys", "ada")
        (self.dir / "keys/ada.pem").unlink(missing_ok=True)
        self.n3pc("keys", "add", "keys", "ada", "--role", "analyst")
        self.serve()
        self.site(0)
        self.assert_pooled(self.submit("--job", 2), self.files[:1])
        self.access = ["--keys", "keys/ada.pem"]
        self.assertIn(REVOKED, self.fit("--job", 1, code=3).stderr)
        self.assert_pooled(self.submit("--lambda", PENALTY), self.files[:1])
        self.assertEqual([line["number"] for line in self.audited()], [2, 3])

    def test_a_new_authority_ends_the_old_ones_jobs(self):
        server = self.serve()
        self.leave_job("ada", until="waits for")
        server.kill()
        shutil.rmtree(self.dir / "keys")
        self.n3pc("keys", "init", "keys")
        self.serve().wait_for_output(f"job 1 has ended: cancelled: {REVOKED}")

    def test_a_record_without_a_certificate_stands_until_any_key_is_revoked(self):
        server = StandingTest.serve(self)
        self.access = []
        self.submit().wait_for_output("waits for")
        server.kill()
        server, self.access = self.serve(), ["--keys", "keys/bob.pem"]
        self.assertEqual(self.statuses(), ["waiting"])
        self.n3pc("keys", "revoke", "keys", "ada")
        server.wait_for_output("job 1 has ended: cancelled: a key has been revoked since")

    def test_a_queued_job_does_not_reach_a_revoked_site_and_says_so(self):
        self.serve("--min-clients", 1, "--grace", 0, "--round-timeout", 0.5)
        _, revoked = self.site(0), self.site(1)
        self.wait_for_sites(2)
        self.leave_job("bob", "--sites", "late", until="waits for")
        queued = self.submit("--sites", "site1,site2", "--lambda", PENALTY)
        queued.wait_for_output("in the queue")
        self.n3pc("keys", "revoke", "keys", "site2")
        wait_until(lambda: not revoked.running, "the revoked site to be turned away")
        self.ask("cancel", 1)
        self.assert_pooled(queued, self.files[:1])
        self.assertEqual(read_summary(queued.out)["removed_clients"], ["site2"])
        self.assertEqual((self.dir / "site2.log").read_text(), "")
