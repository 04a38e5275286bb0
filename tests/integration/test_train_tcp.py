"""`n3pc train --tcp` and the processes that it forks."""

import os
import signal
from pathlib import Path

from federation import FederationTest
from support import read_rounds, read_summary, wait_until

# Steps this short never arrive.
ENDLESS = ["--method", "3pc", "--step", "cubic:m=1e20", "--max-rounds", 10**6, "--quiet"]


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def children_of(pid):
    def parent(stat):
        try:
            return int(stat.read_text().rpartition(")")[2].split()[1])
        except OSError:
            return None

    return sorted(int(stat.parent.name) for stat in Path("/proc").glob("[0-9]*/stat") if parent(stat) == pid)


class TrainTcpTest(FederationTest):
    def endless_run(self, *options):
        train = self.start("n3pc", "train", *self.files, "--tcp", *ENDLESS, *options, "--out", self.out)
        wait_until(lambda: read_rounds(self.out) or not train.running, "the first round")
        children = children_of(train.pid)
        self.assertEqual(len(children), 3, train.describe())
        return train, children

    def test_a_dead_child_ends_the_run(self):
        train, children = self.endless_run()
        os.kill(children[0], signal.SIGKILL)
        self.assertRegex(train.wait(3).stderr, r"clients_lost.*site\d")
        self.assertFalse(any(map(is_running, children)))

    def test_it_does_so_without_waiting_out_a_long_grace(self):
        train, children = self.endless_run("--grace", 1000)
        os.kill(children[0], signal.SIGKILL)
        self.assertRegex(train.wait(3).stderr, r"site\d.*Killed")

    def test_ctrl_c_saves_the_run(self):
        train, children = self.endless_run()
        os.killpg(train.pid, signal.SIGINT)
        train.wait(3)
        self.assertEqual(read_summary(self.out)["status"], "interrupted")
        self.assertFalse(any(map(is_running, children)))

    def test_even_a_stopped_child_dies_with_its_parent(self):
        train, children = self.endless_run()
        os.kill(children[0], signal.SIGSTOP)
        train.signal(signal.SIGKILL)
        wait_until(lambda: not any(map(is_running, children)), "the children to end")

    def test_the_user_sees_the_cell_that_a_child_keeps_from_the_server(self):
        rows = "".join(f"{row % 2},{row}\n" for row in range(20))
        good, bad = self.write("good.csv", f"y,x\n{rows}"), self.write("bad.csv", f"y,x\n{rows}1,secret\n")
        arguments = [good, bad, "--tcp", "--formula", "y ~ x", "--out", self.out]
        self.assert_refused("n3pc", "train", *arguments, saying=["bad.csv:22", "secret"])
