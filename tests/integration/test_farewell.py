"""A site whose link breaks at the very end still learns the outcome, and cannot hold the server."""

import signal

from federation import FederationTest
from proxy import DOWN
from support import read_model, read_summary

JOB = ["--method", "newton"]


class Farewell(FederationTest):
    def hold_the_finish(self, *options):
        # The Welcome stands for the set-up's exchange, and the Finish follows the last request.
        finish = read_summary(self.train(*self.files, "--lambda", 0.01, *JOB))["exchanges"] + 1
        server, proxy = self.server(*JOB, *options), self.proxy()
        gate = proxy.gate(DOWN, finish)
        first = self.client(self.files[0], "--out", "copy", via=proxy)
        others = [self.client(file) for file in self.files[1:]]
        gate.wait()
        for client in others:
            client.wait()
        return server, first, gate

    def test_a_cut_finish_is_sent_again(self):
        server, first, gate = self.hold_the_finish()
        gate.cut()
        self.assert_pooled([server, first])
        self.assertEqual(read_model(self.dir / "copy"), read_model(self.out))

    def test_a_server_that_is_killed_then_has_its_result_and_tells_the_rest_when_it_resumes(self):
        server, first, gate = self.hold_the_finish()
        server.kill()
        gate.cut()
        result = {name: (self.out / name).read_bytes() for name in ("summary.json", "model.json", "rounds.csv")}
        server = self.server(*JOB, "--resume")
        first.wait()
        server.signal(signal.SIGTERM)  # The other two have heard already, and will not be back.
        self.assert_pooled([server])
        self.assertEqual({name: (self.out / name).read_bytes() for name in result}, result)
        self.assertEqual(read_model(self.dir / "copy"), read_model(self.out))
        self.assertTrue((self.out / "report.html").exists())

    def test_a_site_that_dies_then_costs_only_a_short_wait(self):
        server, first, _ = self.hold_the_finish("--grace", 0.3)
        first.kill()
        self.assert_pooled([server])
