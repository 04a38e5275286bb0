"""--status: the routes, what they say about a run that waits, and the live page in a browser."""

import http.client
import json
import re
import shutil
import signal
import socket
import subprocess
import unittest

from browser import Browser, needs_browser
from federation import MID_RUN, FederationTest
from proxy import UP
from support import read_rounds, wait_until

HOSTILE = '<img src=x onerror="alert(1)">\\ é'


class StatusTest(FederationTest):
    def watch(self, process):
        self.port = int(process.wait_for_output(r"status page is at http://[\d.]+:(\d+)/")[1])
        return process

    def ask(self, path, method="GET", **options):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=30)
        self.addCleanup(connection.close)
        connection.request(method, path, **options)
        response = connection.getresponse()
        response.text = response.read().decode()
        return response

    def status(self):
        return json.loads(self.ask("/status.json").text)

    def awaited(self):
        return [(site["name"], site["state"]) for site in self.status()["waiting_for"]]

    def hold_one_of_four(self, *options):
        """Returns the server, the clients and the gate, once the run waits for the first alone."""
        server, proxy = self.watch(self.server("--status", 0, "--method", "3pc", *options, clients=4)), self.proxy()
        gate = proxy.gate(UP, MID_RUN + 2)
        clients = [self.client(self.files[0], via=proxy, name=HOSTILE)]
        clients += map(self.client, [*self.files[1:], self.spare])
        gate.wait()
        wait_until(lambda: self.awaited() == [(HOSTILE, "working")], "the others to answer")
        return server, clients, gate


class Routes(StatusTest):
    def test_it_counts_the_sites_that_are_still_to_join(self):
        self.watch(self.server("--status", 0))
        self.assertEqual((self.status()["status"], self.status()["sites_yet_to_join"]), ("gathering", 3))
        self.assertIsNone(self.status()["objective"])
        self.client(self.files[0])
        wait_until(lambda: self.status()["sites_yet_to_join"] == 2, "the site to join")
        self.assertIn("<h1>Waiting for 2 more sites to join</h1>", self.ask("/").text)
        self.assertEqual(self.ask("/healthz").text, "ok gathering\n")

    def test_train_says_where_its_page_is_and_nothing_of_who_joined(self):
        log = self.n3pc("train", *self.files, "--status", 0, "--out", self.out).stderr
        self.assertRegex(log, r"\A.*the status page is at http://127\.0\.0\.1:\d+/\n\Z")

    def test_it_names_whom_the_run_waits_for_and_the_wait_runs_on(self):
        server, clients, gate = self.hold_one_of_four()
        first = self.status()
        self.assertEqual(first["rounds"], read_rounds(self.out)[-1]["round"])
        self.assertEqual(first["rows"], 240)
        waited = first["waiting_for"][0]["seconds"]
        wait_until(lambda: self.status()["waiting_for"][0]["seconds"] > waited + 0.05, "time to pass")
        gate.open()
        self.assert_pooled([server, *clients], [*self.files, self.spare], [HOSTILE, "site2", "site3", "site4"])

    def test_a_lost_site_shows_what_is_left_of_its_grace(self):
        _, clients, _ = self.hold_one_of_four("--grace", 200)
        clients[0].kill()
        wait_until(lambda: self.awaited() == [(HOSTILE, "lost")], "the loss to show")
        self.assertAlmostEqual(self.status()["waiting_for"][0]["grace_left"], 170, delta=30)
        self.assertRegex(self.ask("/").text, r"has been disconnected for .* Its grace ends in \d min")

    def test_metrics_match_the_status_and_keep_names_as_text(self):
        self.hold_one_of_four()
        status, text = self.status(), self.ask("/metrics").text
        samples = dict(line.rsplit(" ", 1) for line in text.splitlines() if not line.startswith("#"))
        label = "{site=" + json.dumps(HOSTILE, ensure_ascii=False) + "}"
        self.assertEqual(float(samples["n3pc_rounds_total"]), status["rounds"])
        self.assertEqual(float(samples["n3pc_objective"]), status["objective"])
        self.assertEqual(samples['n3pc_sites{state="idle"}'], "3")
        self.assertEqual(samples["n3pc_site_rows" + label], "60")
        self.assertGreater(float(samples["n3pc_site_wait_seconds" + label]), 0)
        self.assertEqual(samples['n3pc_site_wait_seconds{site="site2"}'], "0")

    @unittest.skipUnless(shutil.which("promtool"), "promtool is absent")
    def test_promtool_accepts_the_metrics_before_and_during_a_run(self):
        self.watch(self.server("--status", 0))
        texts = [self.ask("/metrics").text]
        self.renew()
        self.hold_one_of_four()
        for text in [*texts, self.ask("/metrics").text]:
            check = subprocess.run(["promtool", "check", "metrics"], input=text.encode(), capture_output=True)
            self.assertEqual((check.returncode, check.stderr), (0, b""))

    def test_it_is_read_only_and_serves_nothing_else(self):
        self.watch(self.server("--status", 0))
        for method in ("POST", "PUT", "DELETE"):
            self.assertEqual(self.ask("/", method).status, 405)
        for path in ("/model.json", "/../summary.json", "/metrics/"):
            self.assertEqual(self.ask(path).status, 404)
        head = self.ask("/?from=bookmark", "HEAD")
        self.assertEqual((head.status, head.text), (200, ""))
        self.assertIn("default-src 'none'", head.headers["Content-Security-Policy"])
        self.assertEqual(head.headers["X-Content-Type-Options"], "nosniff")

    def test_on_loopback_it_answers_only_to_its_own_names(self):
        self.watch(self.server("--status", 0))
        for host, code in {"localhost": 200, "localhost:9": 200, "[::1]:9": 200, "other.example:9": 421}.items():
            self.assertEqual(self.ask("/healthz", headers={"Host": host}).status, code, host)

    def test_without_a_host_it_listens_on_loopback(self):
        for address in ("0", ":0"):
            self.renew()
            self.server("--status", address).wait_for_output(r"http://127\.0\.0\.1:\d+/")

    def test_idle_visitors_hold_up_neither_the_run_nor_its_exit(self):
        server = self.watch(self.server("--status", 0))
        for _ in range(80):
            self.addCleanup(socket.create_connection(("127.0.0.1", self.port)).close)
        self.assert_pooled([server, *map(self.client, self.files)])

    def test_a_bad_or_busy_address_stops_the_run_before_it_starts(self):
        train = ["n3pc", "train", *self.files, "--out", self.out, "--status"]
        self.assert_refused(*train, "70000", saying=["--status 70000", "port"])
        with socket.create_server(("127.0.0.1", 0)) as taken:
            self.assertIn("in use", self.call(*train, taken.getsockname()[1], code=1).stderr)


@needs_browser
class LivePage(StatusTest):
    @classmethod
    def setUpClass(cls):
        cls.browser = Browser()
        cls.addClassCleanup(cls.browser.close)

    def wait_for_text(self, selector, pattern):
        wait_until(lambda: re.search(pattern, "".join(self.browser.texts(selector))), f"{pattern} on the page")

    def test_it_follows_a_run_of_four_sites_without_a_reload(self):
        server, clients, _ = self.hold_one_of_four()
        self.browser.open(f"http://127.0.0.1:{self.port}/")
        self.wait_for_text("h1", re.escape(f"Waiting for {HOSTILE}"))
        self.assertEqual(self.browser.texts("tbody th"), [HOSTILE, "site2", "site3", "site4"])
        self.assertEqual(self.browser.texts("img"), [])
        self.browser.inspect(self, "live-4")

        clients[0].kill()
        self.wait_for_text(".detail", "disconnected")
        server.signal(signal.SIGTERM)
        self.wait_for_text(".offline", "No answer from the server")

    def test_it_shows_142_sites(self):
        self.n3pc("synth", "--alpha", 1, "--beta", 1, "--clients", 142, "--rows", 20, "--features", 9, "--out", "many")
        endless = ["--method", "3pc", "--step", "cubic:m=1e12", "--max-rounds", 10**6]
        files = sorted(self.dir.glob("many/*.svm"))
        options = ["--status", 0, "--log-level", "info", "--quiet", "--threads", 1, "--out", self.out]
        self.watch(self.start("n3pc", "train", *files, *endless, *options))
        wait_until(lambda: self.status()["rounds"] > 20, "some rounds")
        self.browser.open(f"http://localhost:{self.port}/")
        self.assertEqual(len(self.browser.texts(".roster i")), 142)
        self.assertEqual(len(self.browser.texts("polyline")), 2)
        self.browser.inspect(self, "live-142")
