"""Heartbeats: who is taken for dead, and who is not. Each test has to outlast the silence limit."""

import fcntl
import os
import signal
import socket
import time

from federation import FederationTest
from proxy import DOWN, UP

# With this, both ends drop a connection after 3 s of silence.
IMPATIENT = ["--round-timeout", 1]
LONGER_THAN_THE_LIMIT = 3.6


class SilenceTest(FederationTest):
    def test_both_ends_find_a_silent_link_but_not_one_that_is_only_busy(self):
        server, silent, busy = self.server(*IMPATIENT), self.proxy(), self.proxy()
        silent_gate, busy_gate = silent.gate(UP, 3), busy.gate(UP, 3)
        clients = [self.client(file, via=via) for file, via in zip(self.files, [silent, busy, None])]
        busy_gate.wait()
        silent_gate.wait().mute()
        clients[0].wait_for_output("silent for 3 s")
        server.wait_for_output("site1.*is back")
        time.sleep(0.5)
        busy_gate.open()
        summary = self.assert_pooled([server, *clients])
        self.assertEqual([site["rejoins"] for site in summary["sites"]], [1, 0, 0])

    def test_an_attempt_into_a_link_that_is_still_dead_ends_after_the_known_silence(self):
        server = self.server(*IMPATIENT)
        client = self.client(self.files[0], "--retry-for", 2)
        server.wait_for_output("site1: joined")
        server.kill()
        host, port = self.address.split(":")
        with socket.create_server((host, int(port))):
            self.assertRegex(client.wait(1).stderr, "gave up.*silent for 3 s")

    def test_frozen_sites_are_dropped_and_come_back_as_themselves_or_as_new_processes(self):
        server, (thawed, replaced, other), gate = self.held_run(DOWN, *IMPATIENT)
        for client in (thawed, replaced):
            client.signal(signal.SIGSTOP)
        gate.open()
        replacement = self.client(self.files[1])
        server.wait_for_output("site1.*silent for 3 s")
        thawed.signal(signal.SIGCONT)
        self.assert_pooled([server, thawed, replacement, other])
        self.assertRegex(server.stderr, "site1.*goes on where it was")
        self.assertRegex(server.stderr, "site2.*starts its share afresh")

    def test_processes_that_were_stopped_do_not_blame_each_other(self):
        server, clients, gate = self.held_run(UP, "--round-timeout", 3)
        for process in [server, *clients]:
            process.signal(signal.SIGSTOP)
        gate.open()
        time.sleep(LONGER_THAN_THE_LIMIT)
        for process in [server, *clients]:
            process.signal(signal.SIGCONT)
        self.assert_pooled([server, *clients])
        self.assertNotIn("silent", "".join(process.stderr for process in [server, *clients]))
        self.assertNotRegex(server.stderr, "site1.*has not answered")

    def test_heartbeats_flow_while_an_engine_is_stuck_in_a_step(self):
        # The server's engine prints the settings, and cannot while this pipe is full.
        reader, writer = os.pipe()
        with open(reader, "rb") as console, open(writer, "wb", buffering=0) as filler:
            filler.write(bytes(fcntl.fcntl(writer, fcntl.F_GETPIPE_SZ)))
            server, proxy = self.server("--round-timeout", 2, "--grace", 0, stdout=writer), self.proxy()
            filler.close()
            clients = [self.client(self.files[0], via=proxy), *map(self.client, self.files[1:])]
            for client in clients:
                client.wait_for_output("connected")
            time.sleep(LONGER_THAN_THE_LIMIT)
            self.assertFalse((self.out / "model.json").exists())
            console.read()
        self.assert_pooled([server, *clients])
        self.assertEqual(len(proxy.connections), 1)
