"""Real daemons on a healthy network: addresses, starting order, byte counts and the saved model."""

import json
import signal
import socket
import unittest

from federation import PENALTY, FederationTest
from proxy import DOWN, UP
from support import read_model, read_summary


def has_ipv6():
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        return False
    return True


class NetworkTest(FederationTest):
    def assert_bytes_are_the_proxies(self, job, keys=lambda name: []):
        server = self.server(*job, *keys("server"))
        proxies = {file.stem: self.proxy() for file in self.files}
        clients = [
            self.client(file, "--out", self.new_out(), *keys(file.stem), via=proxies[file.stem]) for file in self.files
        ]
        summary = self.assert_pooled([server, *clients])
        for direction in (UP, DOWN):
            counted = {name: proxy.total(direction) for name, proxy in proxies.items()}
            self.assertEqual({site["name"]: site[f"bytes_{direction}"] for site in summary["sites"]}, counted)
            self.assertAlmostEqual(summary[f"bytes_{direction}_per_client"], sum(counted.values()) / 3)

    def test_byte_counts_are_those_of_a_proxy(self):
        self.for_each_method(self.assert_bytes_are_the_proxies)

    def test_byte_counts_include_tls(self):
        self.n3pc("keys", "init", "keys")
        for file in self.files:
            self.n3pc("keys", "add", "keys", file.stem)
        self.assert_bytes_are_the_proxies([], lambda name: ["--keys", f"keys/{name}.pem"])

    def test_threads_and_processes_and_daemons_agree_bit_for_bit(self):
        def scenario(job):
            self.assert_pooled([self.server(*job), *map(self.client, reversed(self.files))])
            for driver in ([], ["--tcp"]):
                out = self.train(*self.files, "--lambda", PENALTY, *job, *driver)
                self.assertEqual((out / "model.json").read_bytes(), (self.out / "model.json").read_bytes())

        self.for_each_method(scenario)

    def test_clients_may_start_first(self):
        clients = [self.client(file) for file in self.files]
        for client in clients:
            client.wait_for_output("retrying")
        self.assert_pooled([self.server(), *clients])

    @unittest.skipUnless(has_ipv6(), "this machine has no IPv6")
    def test_localhost_means_both_families_and_port_0_is_announced(self):
        self.address = "localhost:0"
        server = self.server()
        port = server.wait_for_output(r"listening on 127\.0\.0\.1:(\d+) and \[::1\]:\1")[1]
        hosts = ["127.0.0.1", "[::1]", "localhost"]
        self.assert_pooled([server, *(self.start_client(f"{h}:{port}", f) for h, f in zip(hosts, self.files))])

        self.address, self.out = f"[::1]:{port}", self.new_out()
        server = self.server(clients=1)
        self.assert_pooled([server, self.start_client(f"localhost:{port}", self.files[0])], self.files[:1])

    def test_a_host_name_is_looked_up(self):
        # Only the resolver knows this short form, and it asks no name server about it.
        self.address = self.address.replace("127.0.0.1", "127.1")
        self.assert_pooled([self.server(), *map(self.client, self.files)])

    def test_a_taken_port_is_found_before_the_folder_is_touched(self):
        self.server()
        second = self.start_server(self.address, 3, "second").wait(1)
        self.assertIn(f"cannot listen on {self.address}", second.stderr)
        self.assertFalse((self.dir / "second").exists())

    def test_a_client_gives_up_after_retry_for(self):
        message = self.client(self.files[0], "--retry-for", 0.2).wait(1).stderr
        self.assertRegex(message, f"gave up on the server at {self.address} after 0.2 s .*refused")

    def test_a_waiting_client_can_be_stopped(self):
        client = self.client(self.files[0])
        client.wait_for_output("retrying")
        client.signal(signal.SIGTERM)
        self.assertIn("stopped", client.wait(1).stderr)

    def test_a_client_finds_its_own_faults_without_a_server(self):
        self.write("taken/model.json", "{}")
        good, bad = self.files[0], self.write("bad.svm", "1 1:1\n-1 2:1 2:1\n")
        for arguments, saying in (
            (["--server", self.address, "--data", bad], "bad.svm:2"),
            (["--server", "localhost", "--data", good], "HOST:PORT"),
            (["--server", self.address, "--data", good, "--name", "x" * 65], "--name"),
            (["--server", self.address, "--data", good, "--out", "taken"], "already exists"),
            (["--server", self.address, "--data", good, "--out", bad / "fit"], "cannot make the folder"),
        ):
            self.assert_refused("n3pc-client", *arguments, saying=saying)

    def test_every_client_can_save_the_model_and_is_named_after_its_file(self):
        self.write("old/model.json", "{}")
        outs = [["new/fit"], ["named.json"], ["old", "--overwrite"]]
        server = self.server()
        clients = [
            self.start("n3pc-client", "--server", self.address, "--data", file, "--out", *out)
            for file, out in zip(self.files, outs)
        ]
        self.assert_pooled([server, *clients])
        for path in ("new/fit/model.json", "named.json", "old/model.json"):
            self.assertEqual(json.loads((self.dir / path).read_text()), read_model(self.out))

    def test_a_model_that_appears_during_the_run_is_not_replaced(self):
        client = self.client(self.files[0], "--out", "fit")
        client.wait_for_output("retrying")
        precious = self.write("fit/model.json", "precious")
        self.server(clients=1).wait()
        self.assertIn("already exists", client.wait(2).stderr)
        self.assertEqual(precious.read_text(), "precious")

    def test_clients_share_the_exit_code_of_a_run_that_does_not_converge(self):
        for process in [self.server("--max-rounds", 1), *map(self.client, self.files)]:
            process.wait(3)
        self.assertEqual(read_summary(self.out)["status"], "max_rounds")
