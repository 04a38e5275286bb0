"""Out of a hospital's network, through a real tinyproxy on loopback.

The wildcard address stands for the world: it is not loopback, yet leads only here."""

import shutil
import socket
import unittest

from federation import FederationTest
from proxy import Connection, Proxy, dial
from support import TIMEOUT, free_address, wait_until

PASSWORD = "open.sesame"


@unittest.skipUnless(shutil.which("tinyproxy"), "tinyproxy is absent")
class ThroughProxy(FederationTest):
    def setUp(self):
        super().setUp()
        self.n3pc("keys", "init", "keys")
        self.n3pc("keys", "add", "keys", "site1")
        self.port = self.address.rpartition(":")[2]

    def tinyproxy(self, *settings):
        """Returns its address once it listens."""
        address = free_address()
        lines = ["Listen 127.0.0.1", f"Port {address.rpartition(':')[2]}", "LogLevel Info", *settings]
        self.tiny = self.start("tinyproxy", "-d", "-c", self.write("tiny.conf", "\n".join(lines) + "\n"))
        self.tiny.wait_for_output("Accepting connections")
        return address

    def site(self, *options, host="127.0.0.1", env=None):
        arguments = ["--server", f"{host}:{self.port}", "--data", self.files[0], "--keys", "keys/site1.pem"]
        return self.start("n3pc-client", *arguments, *options, env=env)

    def fit(self, client):
        """Returns whether the client says that it went through the proxy."""
        self.out = self.new_out()
        self.assert_pooled([self.server("--keys", "keys/server.pem", clients=1), client], self.files[:1])
        return "through the proxy" in client.stderr

    def test_with_credentials_and_before_the_server_is_up(self):
        proxy = self.tinyproxy(f"BasicAuth ward {PASSWORD}")
        client = self.site("--proxy", f"http://ward:{PASSWORD.replace('.', '%2E')}@{proxy}/", env={"NO_PROXY": "*"})
        client.wait_for_output("the proxy at .*retrying")
        self.assertTrue(self.fit(client))
        self.assertIn(f"CONNECT {self.address}", self.tiny.stdout)
        self.assertNotIn("sesame", client.stderr)

    def test_a_refusal_ends_the_client_and_shows_no_password(self):
        proxy = self.tinyproxy(f"BasicAuth ward {PASSWORD}", "ConnectPort 443")
        for user, cause in (("", "407"), ("ward:sesame@", "password"), (f"ward:{PASSWORD}@", "403.*allow CONNECT")):
            message = self.site("--proxy", f"http://{user}{proxy}").wait(1).stderr
            self.assertRegex(message, cause)
            self.assertNotIn("sesame", message)
        for url in (f"socks5://ward:sesame@{proxy}", "http://ward:sesame@", f"http://ward:sesame@{proxy}/path"):
            self.assertNotIn("sesame", self.site("--proxy", url).wait(2).stderr)

    def test_the_variables_are_not_for_loopback_or_for_what_is_listed(self):
        variables = {"HTTPS_PROXY": f"http://{self.tinyproxy()}"}
        self.assertFalse(self.fit(self.site(env=variables)))
        self.assertFalse(self.fit(self.site(host="0.0.0.0", env=variables | {"no_proxy": "a.test, 0.0.0.0/8"})))
        self.assertFalse(self.fit(self.site("--proxy", "none", host="0.0.0.0", env=variables)))
        self.assertNotIn("CONNECT ", self.tiny.stdout)
        server = self.server("--keys", "keys/server.pem", "--overwrite", clients=1)
        self.assert_pooled([server, self.site(host="0.0.0.0", env=variables)], self.files[:1])
        self.assertIn("CONNECT 0.0.0.0", self.tiny.stdout)

    def test_a_client_that_needed_no_proxy_still_connects_when_the_variable_fails_it(self):
        client = self.site(host="0.0.0.0", env={"https_proxy": self.tinyproxy("ConnectPort 443")})
        self.assertFalse(self.fit(client))
        self.assertIn("trying without it", client.stderr)

    def test_a_proxy_that_hangs_up_is_tried_again_at_once(self):
        with socket.create_server(("127.0.0.1", 0)) as listener:
            listener.settimeout(TIMEOUT)
            client = self.site("--proxy", f"127.0.0.1:{listener.getsockname()[1]}")
            for _ in range(3):
                listener.accept()[0].close()
        wait_until(lambda: "gave no answer" in client.stderr, "the cause")

    def test_the_request_names_its_host_and_interim_answers_are_passed_over(self):
        server = self.server("--keys", "keys/server.pem", clients=1)
        server.wait_for_output("listening on")
        relay = Proxy(self.address)
        self.addCleanup(relay.close)
        with socket.create_server(("127.0.0.1", 0)) as listener:
            listener.settimeout(TIMEOUT)
            client = self.site("--proxy", f"Aladdin:open%20sesame@127.0.0.1:{listener.getsockname()[1]}")
            link = listener.accept()[0]
        with link.makefile("rb", buffering=0) as stream:
            request = [line.decode() for line in iter(stream.readline, b"\r\n")]
        expected = [
            f"CONNECT {self.address} HTTP/1.1\r\n",
            f"Host: {self.address}\r\n",
            "Proxy-Authorization: Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ==\r\n",  # RFC 7617's example
        ]
        self.assertEqual(request, expected)
        link.sendall(b"HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 103 Early Hints\r\nLink: </a>\r\n\r\n")
        link.sendall(b"HTTP/1.0 204\nVia: " + 1000 * b"x" + b"\n\n")
        Connection(relay, link, dial(self.address))
        self.assert_pooled([server, client], self.files[:1])

    def test_without_keys_a_proxy_does_not_lead_beyond_loopback(self):
        client = self.start_client(f"0.0.0.0:{self.port}", self.files[0], "--proxy", self.tinyproxy())
        self.assertIn("--insecure", client.wait(2).stderr)
