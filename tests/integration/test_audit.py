"""A site's record of a job, and its say over who may ask. test_standing_site.py has many jobs."""

import json
import os
import resource
import subprocess

from federation import FederationTest
from proxy import UP
from support import TIMEOUT, read_summary


def read_audit(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


class Audit(FederationTest):
    def setUp(self):
        super().setUp()
        self.audit = self.dir / "audit.jsonl"

    def test_the_line_is_there_before_the_profile_and_is_kept_up_to_date(self):
        server, proxy = self.server(clients=1), self.proxy()
        profile, reply = proxy.gate(UP, 2), proxy.gate(UP, 5)
        client = self.client(self.files[0], "--audit", self.audit, via=proxy)
        profile.wait()
        (early,) = read_audit(self.audit)
        self.assertEqual((early["decision"], early["outcome"]), ("answered", "unfinished"))
        profile.open()
        reply.wait().cut()
        site = self.assert_pooled([server, client], self.files[:1])["sites"][0]

        (line,) = read_audit(self.audit)
        self.assertEqual((line["analyst"], line["job"]), (None, {"loss": "logistic"}))
        self.assertEqual((line["rows"], line["outcome"]), (site["rows"], "converged"))
        self.assertRegex(line["time"], r"^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ$")
        self.assertGreater(line["bytes_sent"], early["bytes_sent"])
        self.assertAlmostEqual(line["bytes_sent"], site["bytes_up"], delta=0.25 * site["bytes_up"])

    def test_a_server_that_names_no_analyst_is_refused_on_the_record(self):
        server = self.server(clients=1)
        self.client(self.files[0], "--audit", self.audit, "--allow-analysts", "biostat").wait(2)
        self.assertIn("only from certain analysts", server.wait(2).stderr)
        (line,) = read_audit(self.audit)
        self.assertEqual((line["decision"], line["rows"], line["bytes_sent"]), ("refused", 0, 0))

    def test_a_job_that_cannot_be_recorded_is_refused_and_leaves_no_half_line(self):
        earlier = self.write(self.audit.name, '{"earlier": true}\n').read_bytes()
        full = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)), "stderr": subprocess.PIPE}
        for path, options in ((self.audit, full), (self.dir / "secret" / "audit", {})):
            self.renew()
            server = self.server(clients=1)
            arguments = ["--server", self.address, "--data", self.files[0], "--audit", path]
            client = self.start("n3pc-client", *arguments, **options)
            self.assertIn("cannot write its audit log", server.wait(2).stderr)
            self.assertNotIn("secret", server.stderr)
            client.popen.communicate(timeout=TIMEOUT)
            self.assertNotEqual(client.popen.returncode, 0)
        self.assertEqual(self.audit.read_bytes(), earlier)

    def test_a_pipe_gets_the_line_again_with_its_final_figures(self):
        os.mkfifo(self.audit)
        reader = os.open(self.audit, os.O_RDONLY | os.O_NONBLOCK)
        self.addCleanup(os.close, reader)
        self.assert_pooled([self.server(clients=1), self.client(self.files[0], "--audit", self.audit)], self.files[:1])
        first, last = map(json.loads, os.read(reader, 1 << 16).splitlines())
        self.assertEqual(last, first | {"bytes_sent": last["bytes_sent"], "outcome": "converged"})
        self.assertAlmostEqual(last["bytes_sent"], read_summary(self.out)["bytes_up_per_client"], delta=100)
