"""Strangers and broken peers are dropped, and the run goes on."""

import contextlib
import random
import resource
import socket
import struct

from federation import FederationTest
from proxy import DOWN, UP, dial, frame, varint
from support import TIMEOUT


def field(number, payload):
    return varint(number << 3 | 2) + varint(len(payload)) + payload


def hello(name, version=1):
    return frame(field(1, b"\x08" + varint(version) + field(2, name)))


def last_words(connection, data):
    """Sends the data, and returns all that comes back before the other end closes."""
    answer = b""
    with connection, contextlib.suppress(ConnectionError):
        connection.sendall(data)
        while piece := connection.recv(4096):
            answer += piece
    return answer


class BadPeerTest(FederationTest):
    def test_junk_during_a_run(self):
        server, clients, gate = self.held_run(UP)
        for junk in (
            b"GET / HTTP/1.1\r\nHost: localhost\r\nAccept: */*\r\n\r\n",
            b"\xff" * 64,
            b"\x01",
            varint(2**31),
            frame(b"\xff" * 100),
            varint(2 * 9 + 1) + b"not zstd!",
            frame(field(3, b"\x08\x01")),
            hello(b"\xff\n"),
            hello(b"twice") * 2,
            hello(b"greedy") + varint(2**31),
            random.Random(0).randbytes(1 << 20),
        ):
            last_words(dial(self.address), junk)
        gate.open()
        self.assert_pooled([server, *clients])
        self.assertIn("over the limit of 256", server.stderr)

    def test_idle_connections_do_not_lock_sites_out(self):
        def few_files():
            resource.setrlimit(resource.RLIMIT_NOFILE, (64, 150))

        for limit in (None, few_files):
            self.renew()
            server = self.server(preexec_fn=limit)
            seated = self.client(self.files[0])
            seated.wait_for_output("connected")
            with contextlib.ExitStack() as stack:
                idle = [stack.enter_context(dial(self.address)) for _ in range(400)]
                self.assertEqual(idle[0].recv(1), b"")
                summary = self.assert_pooled([server, seated, *map(self.client, self.files[1:])])
            self.assertEqual(summary["sites"][0]["rejoins"], 0)
        self.assertIn("ulimit -n", self.call("n3pc-server", "--clients", 99, code=1, preexec_fn=few_files).stderr)

    def test_connections_that_say_hello_and_no_more_are_bounded(self):
        server = self.server()
        for names in ([b"site1"] * 5, [b"%d" % number for number in range(3 + 256 + 1)]):
            with contextlib.ExitStack() as stack:
                waiting = []
                for name in names:
                    waiting.append(stack.enter_context(dial(self.address)))
                    waiting[-1].sendall(hello(name))
                    self.assertTrue(waiting[-1].recv(1))
                last_words(waiting[0], b"")
        self.assert_pooled([server, *map(self.client, self.files)])
        self.assertNotIn("silent", server.stderr)

    def test_another_protocol_version_is_named_on_both_sides(self):
        server, proxy = self.server(), self.proxy()
        gate = proxy.gate(UP, 1)
        client = self.client(self.files[0], via=proxy)
        gate.wait().open(instead=hello(b"site1", version=2))
        self.assertIn("protocol version 2", client.wait(1).stderr)
        server.wait_for_output("protocol version 2")

    def test_a_member_that_sends_a_bad_reply_is_dropped(self):
        not_a_number = b"\x19" + struct.pack("<d", float("nan"))
        for reply, cause in ((b"\x08\x7f", "not asked for"), (b"\x08\x01" + not_a_number, "finite")):
            self.renew()
            server, (offender, *others), gate = self.held_run(UP, "--grace", 0, "--min-clients", 2, at=3)
            gate.open(instead=frame(field(3, reply)))
            self.assert_pooled([server, *others], self.files[1:])
            self.assertIn(cause, offender.wait(1).stderr)

    def test_either_end_drops_an_oversized_frame_and_the_link_is_made_again(self):
        for direction in (UP, DOWN):
            self.renew()
            server, clients, gate = self.held_run(direction)
            gate.open(instead=varint(2**26))
            self.assert_pooled([server, *clients])
            self.assertIn("over the limit", (server if direction == UP else clients[0]).stderr)

    def test_a_client_does_not_retry_a_server_that_talks_nonsense(self):
        with socket.create_server(("127.0.0.1", 0)) as listener:
            listener.settimeout(TIMEOUT)
            client = self.start_client(f"127.0.0.1:{listener.getsockname()[1]}", self.files[0])
            last_words(listener.accept()[0], frame(b"\xff" * 20))
        self.assertIn("broke the protocol", client.wait(1).stderr)
