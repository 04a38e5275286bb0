"""A server that is killed, stopped, or let down by its disk."""

import resource
import signal
import subprocess

from federation import PENALTY, FederationTest
from proxy import UP
from support import TIMEOUT, read_rounds, read_summary, wait_until


class ServerFaultTest(FederationTest):
    def contents(self):
        return {path.name: path.read_bytes() for path in self.out.iterdir()}

    def interrupted_run(self, *job, stop=signal.SIGTERM):
        """Returns the clients, which still wait."""
        server, clients, _ = self.held_run(UP, *job)
        server.signal(stop)
        server.wait(3)
        self.assertEqual(read_summary(self.out)["status"], "interrupted")
        return clients

    def assert_cannot_resume(self, *options, saying):
        before = self.contents()
        arguments = ["--listen", self.address, "--clients", 3, "--out", self.out, *options]
        self.assert_refused("n3pc-server", *arguments, saying=saying)
        self.assertEqual(self.contents(), before)

    def test_after_kill_9_the_same_command_goes_on_and_the_clients_return(self):
        def scenario(job):
            server, clients, _ = self.held_run(UP, *job, "--resume")
            wait_until((self.out / "checkpoint").exists, "a checkpoint")
            server.kill()
            server = self.server(*job, "--resume")
            self.assert_pooled([server, *clients])
            self.assertIn("resuming from round", server.stderr)
            rounds = [row["round"] for row in read_rounds(self.out)]
            self.assertEqual(rounds, list(range(len(rounds))))

        self.for_each_method(scenario)

    def test_with_no_checkpoint_yet_it_starts_afresh(self):
        server, clients, _ = self.held_run(UP, "--resume", at=3)
        server.kill()
        self.assertFalse((self.out / "checkpoint").exists())
        self.assert_pooled([self.server("--resume"), *clients])

    def test_sigterm_saves_and_the_run_resumes(self):
        def scenario(job):
            clients = self.interrupted_run(*job)
            server = self.server(*job, "--resume")
            self.assert_pooled([server, *clients])
            self.assertIn("resuming from round", server.stderr)

        self.for_each_method(scenario)

    def test_a_resumed_run_that_is_stopped_before_any_site_returns_keeps_its_model(self):
        for client in self.interrupted_run():
            client.kill()
        model = (self.out / "model.json").read_bytes()
        server = self.server("--resume")
        server.signal(signal.SIGTERM)
        server.wait(3)
        self.assertEqual((self.out / "model.json").read_bytes(), model)

    def test_a_resumed_server_lets_the_sites_retry_before_any_grace_runs(self):
        clients = self.interrupted_run()
        self.assert_pooled([self.server("--resume", "--grace", 0), *clients])

    def test_a_second_signal_does_not_wait_for_a_frozen_site(self):
        server, clients, gate = self.held_run(UP)
        gate.mute()
        server.signal(signal.SIGINT)
        clients[1].wait_for_output("may resume")
        wait_until(lambda: server.signal(signal.SIGINT) or not server.running, "the server to exit")
        self.assertIn("second signal", server.wait(1).stderr.splitlines()[-1])

    def test_one_signal_that_is_delivered_twice_still_saves(self):
        server, _, _ = self.held_run(UP)
        server.signal(signal.SIGSTOP)
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGCONT):
            server.signal(number)
        server.wait(3)
        self.assertTrue((self.out / "checkpoint").exists())

    def test_a_damaged_or_mismatched_checkpoint_destroys_nothing(self):
        clients = self.interrupted_run(stop=signal.SIGINT)
        self.assert_cannot_resume(saying=["earlier result", "--resume"])
        self.assert_cannot_resume("--resume", "--loss", "gaussian", saying=["checkpoint", "loss"])

        checkpoint = self.out / "checkpoint"
        sound = checkpoint.read_bytes()
        flipped = sound[:-30] + bytes([sound[-30] ^ 1]) + sound[-29:]
        for damaged in (b"", sound[:-1], flipped):
            checkpoint.write_bytes(damaged)
            self.assert_cannot_resume("--resume", saying=["checkpoint", "damaged"])
        checkpoint.write_bytes(sound)
        self.assert_pooled([self.server("--resume"), *clients])

    def test_a_full_disk_is_named_and_leaves_the_run_resumable(self):
        clients = self.interrupted_run()
        before = self.contents()

        def no_room():
            resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

        # The limit would also cut the log short, unless that goes to a pipe.
        arguments = ["--listen", self.address, "--clients", 3, "--out", self.out, "--lambda", PENALTY, "--resume"]
        server = self.start("n3pc-server", *arguments, preexec_fn=no_room, stderr=subprocess.PIPE)
        self.assertRegex(server.popen.communicate(timeout=TIMEOUT)[1].decode(), f"{self.out}.*cannot write")
        server.wait(1)
        self.assertEqual(self.contents(), before)
        self.assert_pooled([self.server("--resume"), *clients])
        self.assertEqual(read_rounds(self.out)[0]["round"], 0)
