"""What the tests of faults and access share: a small federation whose links can be tampered with."""

from pooled import Logistic, write_sites
from proxy import Proxy
from support import ProgramTest, free_address, read_coefficients, read_summary

PENALTY = 0.01

METHODS = {
    "auto": ["--method", "auto"],
    "auto-sampled": ["--method", "auto", "--participation", 2],
    "3pc": ["--method", "3pc"],
    "3pc-bc": ["--method", "3pc-bc", "--gradient-p", 0.75],
    "3pc-bc-pp": ["--method", "3pc-bc-pp", "--participation", 2],
    "newton": ["--method", "newton"],
    "lbfgs": ["--method", "lbfgs"],
}

# Upwards this is a site's third reply, which even Newton's method needs.
MID_RUN = 5


class FederationTest(ProgramTest):
    """Three sites, site1 to site3, in `self.files`, and a fourth in `self.spare`."""

    def setUp(self):
        super().setUp()
        *self.files, self.spare = write_sites(self.dir, sites=4)
        self.renew()

    def renew(self):
        self.address, self.out = free_address(), self.new_out()

    def for_each_method(self, scenario):
        """Calls `scenario(job options)`, each time with a new address and folder."""
        for name, job in METHODS.items():
            with self.subTest(name):
                self.renew()
                scenario(job)

    def server(self, *options, clients=3, **popen_options):
        """Returns once it listens."""
        arguments = ["--listen", self.address, "--clients", clients, "--out", self.out, "--lambda", PENALTY]
        server = self.start("n3pc-server", *arguments, *options, **popen_options)
        server.wait_for_output("listening on")
        return server

    def client(self, data, *options, via=None, name=None):
        return self.start_client(via.address if via else self.address, data, *options, name=name)

    def proxy(self):
        proxy = Proxy(self.address)
        self.addCleanup(proxy.close)
        return proxy

    def held_run(self, direction, *options, at=MID_RUN):
        """Starts all three sites, and returns once a message of site1 is held at a gate:
        the server, the clients and the gate."""
        server, proxy = self.server(*options), self.proxy()
        gate = proxy.gate(direction, at)
        clients = [self.client(self.files[0], via=proxy), *map(self.client, self.files[1:])]
        return server, clients, gate.wait()

    def assert_pooled(self, processes, files=None, names=None):
        """They all exit with 0, and the saved model is the pooled fit of these files."""
        files = files or self.files
        for process in processes:
            process.wait()
        summary, coefficients = read_summary(self.out), read_coefficients(self.out)
        pooled = Logistic(files, PENALTY)
        self.assertEqual(summary["status"], "converged")
        self.assertCountEqual(summary["clients"], names or [file.stem for file in files])
        self.assertEqual(summary["rows"], len(pooled.signs))
        self.assertLessEqual(pooled.gradient_norm(coefficients), 1e-9)
        self.assertAlmostEqual(summary["objective"], pooled.objective(coefficients), delta=1e-12)
        return summary
