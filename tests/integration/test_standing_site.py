"""A site's operator in a standing federation: who may ask, the record, a new file, and the status page."""

import json
import signal
import urllib.error
import urllib.request

from browser import Browser, needs_browser
from pooled import write_sites
from standing import PENALTY, StandingTest
from support import TIMEOUT, read_model, wait_until
from test_audit import read_audit

JOB = ["--lambda", PENALTY]


class StandingSite(StandingTest):
    def test_only_allowed_analysts_get_an_answer_and_every_job_is_on_the_record(self):
        self.serve_with_keys(self.files[:1], "visitor", "biostat")
        conditions = ["--allow-analysts", "registry, biostat", "--audit", "audit.jsonl", "--out", "copies"]
        (client,) = self.connect(self.files[:1], "--keys", "keys/site1.pem", *conditions)
        self.assertRegex(self.fit(*JOB, code=2).stderr, "site1.*analyst 'visitor'")

        self.access = ["--keys", "keys/biostat.pem"]
        self.fit("--formula", "y ~ x", code=2)
        fit = self.fit(*JOB)
        self.assert_pooled(fit, self.files[:1])
        client.wait_for_output("saved the model")
        self.assertEqual(json.loads((self.dir / "copies" / "model-3.json").read_text()), read_model(fit.out))
        lines = read_audit(self.dir / "audit.jsonl")
        self.assertEqual(
            [(line["number"], line["analyst"], line["decision"], line["bytes_sent"] > 0) for line in lines],
            [(1, "visitor", "refused", False), (2, "biostat", "refused", False), (3, "biostat", "answered", True)],
        )
        self.assertEqual((lines[1]["job"], lines[2]["job"]), ({"formula": "y ~ x"}, {"lambda": str(PENALTY)}))
        client.signal(signal.SIGTERM)
        client.wait()

    def test_it_refuses_while_it_cannot_write_its_audit_and_no_longer(self):
        self.serve()
        self.connect(self.files[:1], "--audit", "logs/audit.jsonl")
        self.assertIn("audit log", self.fit(*JOB, code=2).stderr)
        (self.dir / "logs").mkdir()
        self.assert_pooled(self.fit(*JOB), self.files[:1])
        (self.dir / "logs" / "audit.jsonl").rename(self.dir / "rotated")
        self.fit(*JOB)
        self.assertEqual([line["number"] for line in read_audit(self.dir / "logs" / "audit.jsonl")], [3])

    def test_each_job_uses_the_file_as_it_is_then(self):
        self.serve()
        (client,) = self.connect(self.files[:1])
        for _ in range(2):
            self.assert_pooled(self.fit(*JOB), self.files[:1])
        self.assertNotIn("changed", client.stderr)
        self.files[0].write_text("1 1:secret\n")
        message = self.fit(*JOB, code=2).stderr
        self.assertIn("cannot read its data file", message)
        self.assertNotIn("secret", message)
        (self.dir / "new").mkdir()
        write_sites(self.dir / "new", rows=45)[1].replace(self.files[0])
        self.assert_pooled(self.fit(*JOB), self.files[:1])


class FederationPage(StandingTest):
    def setUp(self):
        super().setUp()
        self.page = self.serve("--status", 0).wait_for_output(r"status page is at (\S+)")[1]
        self.opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def get(self, path):
        with self.opener.open(self.page + path, timeout=TIMEOUT) as response:
            return response.read().decode()

    def run_two_jobs(self):
        self.connect()
        self.fit(*JOB)
        self.fit("--formula", "y ~ `<b>x</b>`", code=2)

    def test_it_lists_sites_and_jobs_and_serves_reports_only(self):
        self.run_two_jobs()
        wait_until(lambda: 'n3pc_jobs{phase="ended"} 2' in self.get("metrics"), "the jobs to show")
        status = json.loads(self.get("status.json"))
        self.assertEqual([site["name"] for site in status["sites"]], ["site1", "site2", "site3"])
        states = [(job["status"], job["report"]) for job in status["jobs"]]
        self.assertEqual(states, [("converged", "jobs/1/report.html"), ("refused", None)])
        self.assertEqual(self.get("jobs/1/report.html"), (self.dir / "served/jobs/1/report.html").read_text())
        self.assertIn("&lt;b&gt;x", self.get(""))
        self.assertNotIn("<b>x", self.get(""))
        for path in ("jobs/1/model.json", "jobs/2/report.html", "jobs/1/../1/report.html", "jobs/"):
            self.assertRaisesRegex(urllib.error.HTTPError, "404", self.get, path)

    @needs_browser
    def test_a_browser_follows_the_link_to_a_report(self):
        self.run_two_jobs()
        browser = Browser()
        self.addCleanup(browser.close)
        browser.open(self.page)
        browser.inspect(self, "federation")
        browser.driver.find_element("link text", "Report").click()
        self.assertIn("Converged", browser.texts("h1")[0])
        browser.inspect(self, "served-report")
