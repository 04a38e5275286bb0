"""What the tests of a standing federation share: a serving server, its sites, and an analyst."""

import json

from pooled import Logistic, write_sites
from proxy import UP, Proxy
from support import ProgramTest, free_address, read_coefficients, read_summary, wait_until

PENALTY = 0.01

# Upwards, after the hello and the profile, this is a site's third reply.
MID_JOB = 5


class StandingTest(ProgramTest):
    """Three sites' files are in `self.files`. The server keeps its jobs in `self.dir / "served"`."""

    def setUp(self):
        super().setUp()
        self.files = write_sites(self.dir)
        self.address = free_address()
        self.access = []

    def serve(self, *options):
        """Returns once it listens."""
        server = self.start("n3pc-server", "--serve", "--listen", self.address, "--out", "served", *options)
        server.wait_for_output("listening on")
        return server

    def serve_with_keys(self, files, *analysts):
        """Issues keys to those files' sites and to the analysts, the first of whom then asks."""
        self.n3pc("keys", "init", "keys")
        for file in files:
            self.n3pc("keys", "add", "keys", file.stem)
        for analyst in analysts:
            self.n3pc("keys", "add", "keys", analyst, "--role", "analyst")
        self.access = ["--keys", f"keys/{analysts[0]}.pem"]
        self.serve("--keys", "keys/server.pem")

    def ask(self, command, *options, **keywords):
        return self.n3pc(command, "--server", self.address, *self.access, *options, **keywords)

    def listed(self, command):
        return json.loads(self.ask(command, "--json").stdout)

    def statuses(self):
        return [job["status"] for job in self.listed("jobs")]

    def wait_for_sites(self, count):
        wait_until(lambda: len(self.listed("sites")) == count, f"{count} sites")

    def connect(self, files=None, *options):
        """Starts a client for each file, and returns them once the server has them all."""
        count = len(self.listed("sites")) + len(files or self.files)
        clients = [self.start_client(self.address, file, *options) for file in files or self.files]
        self.wait_for_sites(count)
        return clients

    def proxy(self):
        proxy = Proxy(self.address)
        self.addCleanup(proxy.close)
        return proxy

    def submit(self, *options, via=None):
        """Starts `n3pc fit`, whose --out is then its attribute `out`."""
        out = self.new_out()
        address = via.address if via else self.address
        fit = self.start("n3pc", "fit", "--server", address, *self.access, "--out", out, *options)
        fit.out = out
        return fit

    def fit(self, *options, code=0):
        return self.submit(*options).wait(code)

    def held_job(self, via=None):
        """Connects the sites and submits a job. Returns once a reply of site1 is held at a gate:
        the clients, the analyst's process and the gate."""
        proxy = self.proxy()
        gate = proxy.gate(UP, MID_JOB)
        clients = [self.start_client(proxy.address, self.files[0])]
        clients += [self.start_client(self.address, file) for file in self.files[1:]]
        fit = self.submit("--clients", 3, "--lambda", PENALTY, via=via)
        return clients, fit, gate.wait()

    def assert_pooled(self, fit, files=None, penalty=PENALTY):
        """It exits with 0, and has saved the pooled fit of these files."""
        files = files or self.files
        summary = read_summary(fit.wait().out)
        self.assertEqual(summary["clients"], [file.stem for file in files])
        self.assertLessEqual(Logistic(files, penalty).gradient_norm(read_coefficients(fit.out)), 1e-9)
