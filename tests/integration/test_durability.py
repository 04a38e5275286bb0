"""What a power cut would leave, judged from the order of a program's system calls."""

import os
import re
import shutil
import signal
import unittest
from pathlib import Path

from standing import PENALTY, StandingTest
from support import BIN

CALLS = "trace=openat,write,pwrite64,fsync,fdatasync,?rename,?renameat,?renameat2,?mkdir,?mkdirat"


def replay(trace, root):
    """Yields each path under `root` that a rename is about to replace, and None at the end. With it
    come the paths whose content or name is not on the disk by then."""
    contents, names, known = set(), set(), set()
    for call, arguments in re.findall(r"^\d+ +(\w+)\((.*)\) += \d", trace.read_text(), re.MULTILINE):
        opened = re.match(r"\d+<(.*?)>", arguments)
        paths = [Path(opened[1])] if opened else [root / name for name in re.findall(r'"(.*?)"', arguments)]
        path = paths[-1]
        if not path.is_relative_to(root) or "(deleted)" in arguments:
            continue
        if "write" in call:
            contents.add(path)
        elif "sync" in call:
            contents.discard(path)
            names -= {name for name in names if name.parent == path}
        elif "rename" in call:
            names.discard(paths[0])
            yield path, contents | names
            contents = {path if name == paths[0] else name for name in contents - {path}}
            names.add(path)
        elif "mkdir" in call or ("O_CREAT" in arguments and path not in known):
            names.add(path)
            known.add(path)
    yield None, contents | names


@unittest.skipUnless(shutil.which("strace"), "strace is absent")
class Order(StandingTest):
    def traced(self, program, *arguments):
        trace = self.new_out() / "trace"
        options = ["-f", "-qq", "-y", "-z", "-s", 0, "-e", CALLS, "-e", "signal=none", "-o", trace]
        # LeakSanitizer cannot work under a tracer.
        process = self.start("strace", *options, BIN / program, *arguments, env={"ASAN_OPTIONS": "detect_leaks=0"})
        process.trace = trace
        return process

    def assert_durable(self, process, vouchers=()):
        """Nothing is at risk when a file that vouches for the others appears, nor at the end."""
        moments = list(replay(process.wait().trace, self.dir.resolve()))
        self.assertLessEqual(set(vouchers), {path.name for path, _ in moments if path})
        for path, at_risk in moments:
            if path is None or path.name in vouchers:
                self.assertEqual(at_risk, set(), f"before {path}")

    def test_a_result_is_on_the_disk_before_its_job_has_ended(self):
        server = self.traced("n3pc-server", "--serve", "--listen", self.address, "--out", "new/served")
        server.wait_for_output("listening on")
        table = self.write("t.csv", "y,a\n" + "".join(f"{i % 2},{i % 7}\n" for i in range(30)))
        options = ["--data", table, "--audit", "audit", "--out", "copies/of/models"]
        client = self.traced("n3pc-client", "--server", self.address, *options)
        ask = ["--server", self.address, "--out"]
        self.assert_durable(self.traced("n3pc", "fit", *ask, "a/fit", "--formula", "y ~ a"), ["summary.json"])
        self.assert_durable(self.traced("n3pc", "describe", *ask, "a/table", "--variables", "a"), ["report.html"])
        client.wait_for_output("job 2 has ended")
        for tracer in (client, server):
            os.kill(int(Path(f"/proc/{tracer.pid}/task/{tracer.pid}/children").read_text()), signal.SIGTERM)
        self.assert_durable(server, ["job", "summary.json", "report.html"])
        self.assert_durable(client, ["model-1.json"])

    def test_a_short_run_a_sweep_and_keys_are_on_the_disk(self):
        self.assert_durable(self.traced("n3pc", "train", *self.files, "--out", "a/b"), ["summary.json", "report.html"])
        self.assert_durable(self.traced("n3pc", "sweep", *self.files, "--out", "c/d"), ["report.html"])
        self.assert_durable(self.traced("n3pc", "keys", "init", "e/keys"), ["server.pem"])
        self.assert_durable(self.traced("n3pc", "keys", "add", "e/keys", "bern"), ["bern.pem"])


class Damage(StandingTest):
    """Release 1.1 could record a job as ended while its files were not on the disk."""

    def test_a_result_that_is_not_whole_is_never_delivered(self):
        server = self.serve()
        self.connect(self.files[:1])
        damages = [
            Path.unlink,
            lambda path: path.write_bytes(b""),
            lambda path: path.write_bytes(path.read_bytes()[:100]),
            lambda path: path.write_bytes(bytes(path.stat().st_size)),
        ]
        for number, damage in enumerate(damages, 1):
            self.fit("--lambda", PENALTY)
            damage(self.dir / f"served/jobs/{number}/model.json")
            fit = self.fit("--job", number, code=1)
            self.assertIn("submit the job again", fit.stderr)
            self.assertFalse((fit.out / "summary.json").exists())
        server.kill()
        self.serve()
        self.assertEqual(self.statuses()[:3], 3 * ["failed"])

    def test_a_job_whose_checkpoint_was_emptied_starts_anew(self):
        server = self.serve()
        fit = self.submit("--sites", "site1", "--lambda", PENALTY)
        fit.wait_for_output("waits for")
        server.kill()
        self.write("served/jobs/1/checkpoint", b"")
        self.serve().wait_for_output("job 1 starts anew")
        self.start_client(self.address, self.files[0])
        self.assert_pooled(fit, self.files[:1])
