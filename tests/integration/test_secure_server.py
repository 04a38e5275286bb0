"""Real sites against a server of our own that cheats. It gets a refusal or noise."""

import os
import socket
import ssl

from federation import FederationTest
from pooled import Logistic, np
from proxy import HEARTBEAT, frame, split_frame
from support import TIMEOUT
from wire import messages, protocol

# Its windows: one field for each entry, with this grain and width.
LOW, WIDTH = -40, 96
CENSUS_ENTRIES, DIMENSION = 6, 6


class Link:
    def __init__(self, connection):
        self.connection, self.unread = connection, b""
        self.name = self.receive().hello.name

    def receive(self):
        while True:
            first, self.unread = split_frame(self.unread)
            if first is None:
                more = self.connection.recv(1 << 16)
                assert more, "the site has hung up"
                self.unread += more
            elif first != HEARTBEAT:
                return next(messages(protocol().ClientMessage, first))

    def ask(self, **body):
        self.connection.sendall(frame(protocol().ServerMessage(**body).SerializeToString()))
        return self.receive()


def masking(part, entries):
    return {"windows": [{"part": part, "low": LOW, "shifts": [0] * entries, "widths": [WIDTH] * entries}]}


def first_total(answers):
    """The first entry of the sum, after the 32 bits that count overflows."""
    total = sum(int.from_bytes(answer.reply.masked, "little") for answer in answers)
    return (total >> 32) % (1 << WIDTH) * 2.0**LOW


class CheatingServer(FederationTest):
    def gather(self, *options, keys=False):
        """Starts four sites, and takes their offers of keys."""
        self.files.append(self.spare)
        listener = self.enterContext(socket.create_server(("127.0.0.1", 0)))
        listener.settimeout(TIMEOUT)
        self.address = f"127.0.0.1:{listener.getsockname()[1]}"
        tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        if keys:
            self.n3pc("keys", "init", "keys")
            tls.load_cert_chain(self.dir / "keys" / "server.pem")
        self.links = []
        for file in self.files:
            if keys:
                self.n3pc("keys", "add", "keys", file.stem)
            self.client(file, *options, *(["--keys", f"keys/{file.stem}.pem"] if keys else []))
            connection = listener.accept()[0]
            connection.settimeout(TIMEOUT)
            self.links.append(Link(self.enterContext(tls.wrap_socket(connection, True) if keys else connection)))
        welcome = {"question": {"secure": True}, "silence_seconds": TIMEOUT, "nonce": os.urandom(32)}
        self.offers = [link.ask(welcome=welcome).profile.offer for link in self.links]

    def introduce(self, link, members=range(4), sequence=1):
        roster = {"names": [self.links[i].name for i in members], "offers": [self.offers[i] for i in members]}
        return link.ask(request={"sequence": sequence, "roster": roster, "masking": masking("CENSUS", CENSUS_ENTRIES)})

    def start_job(self):
        self.gather()
        self.assertEqual(first_total(map(self.introduce, self.links)), 240)
        schema = {"question": {"secure": True}, "classes": ["-1", "1"], "highest_index": DIMENSION}
        answers = [self.loss_at(link, 0.5, 2, job={"schema": schema}) for link in self.links]
        self.assert_is_the_pooled_loss(answers, 0.5)

    def loss_at(self, link, value, sequence, **more):
        request = {"sequence": sequence, "point": [value] * DIMENSION, "masking": masking("LOSS", 1)}
        return link.ask(request=request | more)

    def assert_is_the_pooled_loss(self, answers, value):
        self.assertAlmostEqual(first_total(answers) / 240, Logistic(self.files, 0).objective(np.full(DIMENSION, value)))

    def assert_noise(self, answers):
        """No honest total is near 2^20, and noise is under it once in 2^36 times."""
        self.assertTrue(all(answer.reply.masked for answer in answers))
        self.assertGreater(first_total(answers), 2**20)

    def test_different_models_give_noise_from_then_on(self):
        self.start_job()
        self.assert_noise([self.loss_at(link, 0.5 * (link is self.links[0]), 3) for link in self.links])
        self.assert_noise([self.loss_at(link, 0.5, 4) for link in self.links])

    def test_a_sum_that_lacks_a_site_is_noise(self):
        self.start_job()
        answers = [self.loss_at(link, 1, 3) for link in self.links]
        self.assert_is_the_pooled_loss(answers, 1)
        self.assert_noise(answers[1:])
        self.assert_noise(answers[:1])

    def test_a_replay_gets_the_same_bytes_or_a_refusal(self):
        self.start_job()
        first, second, third, _ = self.links
        self.assertEqual(self.loss_at(first, 1, 3), self.loss_at(first, 1, 3))
        self.assertIn("used before", self.loss_at(first, 2, 3).refusal.message)
        self.assertIn("used before", self.introduce(second).refusal.message)
        self.assertIn("without masks", third.ask(request={"sequence": 3, "gradient": True}).refusal.message)

    def test_a_swapped_key_gives_noise(self):
        self.gather()
        true_key = self.offers[3].key
        answers = [self.introduce(link) for link in self.links[1:]]
        self.offers[3].key = bytes([true_key[0] ^ 1]) + true_key[1:]
        self.assert_noise([self.introduce(self.links[0]), *answers])
        self.assertIn("own key", self.introduce(self.links[3], sequence=2).refusal.message)

    def test_with_certificates_a_swapped_key_is_refused(self):
        self.gather(keys=True)
        self.assertEqual(first_total(map(self.introduce, self.links)), 240)
        self.offers[3].key = os.urandom(32)
        self.assertRegex(self.introduce(self.links[0], sequence=2).refusal.message, "site4")
        self.offers[3].ClearField("certificate")
        self.assertRegex(self.introduce(self.links[1], sequence=2).refusal.message, "site4")

    def test_a_shrunk_roster_is_refused(self):
        self.gather("--require-secure", 4)
        self.assertEqual(first_total(map(self.introduce, self.links)), 240)
        self.assertIn("requires 4 sites", self.introduce(self.links[0], [0, 1, 2], 2).refusal.message)
        self.assertIn("masks need 3", self.introduce(self.links[1], [0, 1], 2).refusal.message)
        self.assertIn("repeated", self.introduce(self.links[2], [0, 1, 2, 1], 2).refusal.message)
