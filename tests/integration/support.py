"""What the integration tests share: the programs, their processes and their output files.

Run one module with: TEST_BIN_DIR=$PWD/build/bin /usr/bin/python3 -m unittest discover \\
                         -s tests/integration -p test_NAME.py
"""

import csv
import json
import os
import re
import signal
import socket
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("TEST_BIN_DIR", ROOT / "build" / "bin")).resolve()
DATA = ROOT.parent / "shared" / "data"
SANITIZED = os.environ.get("TEST_SANITIZED") == "ON"

# It bounds a hang, and is far above any honest wait on a loaded machine.
TIMEOUT = 120

SANITIZER_REPORT = re.compile(r"(ERROR|WARNING): \w+Sanitizer|: runtime error: ")

# Options and proxies that the caller has set must not reach the programs under test.
FOREIGN_VARIABLE = re.compile(r"N3PC_|(?i:.*_proxy$)")

needs_data = unittest.skipUnless(DATA.is_dir(), "../shared/data is absent")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def free_address():
    return f"127.0.0.1:{free_port()}"


def wait_until(condition, what, timeout=TIMEOUT):
    """Polls until `condition()` is true, and returns its value."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise AssertionError(f"waited {timeout} s for {what}")
        time.sleep(0.01)
    return value


def read_summary(folder):
    return json.loads((Path(folder) / "summary.json").read_text())


def read_model(folder):
    return json.loads((Path(folder) / "model.json").read_text())


def read_coefficients(folder):
    """The model's values by name."""
    return {entry["name"]: entry["value"] for entry in read_model(folder)["coefficients"]}


def read_table(path):
    with Path(path).open(newline="") as file:
        return list(csv.DictReader(file))


def read_rounds(folder):
    """The rows of rounds.csv so far, with numbers as floats and empty cells as None."""

    def value(cell):
        try:
            return float(cell) if cell else None
        except ValueError:
            return cell

    path = Path(folder) / "rounds.csv"
    text = path.read_text() if path.exists() else ""
    whole_lines = text[: text.rfind("\n") + 1].splitlines()
    return [{name: value(cell) for name, cell in row.items()} for row in csv.DictReader(whole_lines)]


def participants(row):
    """The sites of a row's `took_part`, which reads "0-3 5"."""
    cell = row["took_part"]
    spans = [span.split("-") for span in (cell if isinstance(cell, str) else f"{cell:.0f}").split()]
    return [site for span in spans for site in range(int(span[0]), int(span[-1]) + 1)]


class Process:
    """A child in a process group of its own. Its output goes to files, so it never blocks."""

    def __init__(self, command, cwd, env=None, **popen_options):
        self.command = [str(part) for part in command]
        self._outputs = [tempfile.TemporaryFile() for _ in range(2)]
        inherited = {name: value for name, value in os.environ.items() if not FOREIGN_VARIABLE.match(name)}
        streams = {"stdin": subprocess.DEVNULL, "stdout": self._outputs[0], "stderr": self._outputs[1]}
        self.popen = subprocess.Popen(
            self.command,
            cwd=cwd,
            env=inherited | (env or {}),
            start_new_session=True,
            **(streams | popen_options),
        )
        self.pid = self.popen.pid

    def _read(self, index):
        file = self._outputs[index].fileno()
        return os.pread(file, os.fstat(file).st_size, 0).decode(errors="replace")

    @property
    def stdout(self):
        return self._read(0)

    @property
    def stderr(self):
        return self._read(1)

    @property
    def running(self):
        return self.popen.poll() is None

    def describe(self):
        return f"{' '.join(self.command)}\n{self.stdout[-3000:]}\n{self.stderr[-6000:]}"

    def signal(self, number):
        self.popen.send_signal(number)

    def kill(self):
        if self.running:
            os.killpg(self.pid, signal.SIGKILL)
        self.popen.wait()

    def wait(self, code=0, timeout=TIMEOUT):
        """Waits for the exit, which must have this code; None allows any."""
        try:
            found = self.popen.wait(timeout)
        except subprocess.TimeoutExpired:
            raise AssertionError(f"still running after {timeout} s: {self.describe()}") from None
        if code is not None and found != code:
            raise AssertionError(f"exit code {found} instead of {code}: {self.describe()}")
        return self

    def wait_for_output(self, pattern, timeout=TIMEOUT):
        """Waits for a regular expression on either stream, and returns the match."""

        def search():
            ended = not self.running
            match = re.search(pattern, self.stdout + self.stderr)
            if ended and not match:
                raise AssertionError(f"ended without printing {pattern!r}: {self.describe()}")
            return match

        return wait_until(search, f"{pattern!r} from {self.command[0]}", timeout)

    def close(self):
        self.kill()
        report = self.describe() if SANITIZER_REPORT.search(self.stderr) else None
        for output in self._outputs:
            output.close()
        if report:
            raise AssertionError(f"sanitizer report: {report}")


class ProgramTest(unittest.TestCase):
    """Each test has its own folder, `self.dir`, in which its processes run. When it ends they
    are killed, and a sanitizer report from any of them fails it."""

    def setUp(self):
        folder = tempfile.TemporaryDirectory(prefix="n3pc-test-")
        self.addCleanup(folder.cleanup)
        self.dir = Path(folder.name)

    def write(self, name, content):
        path = self.dir / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def start(self, program, *arguments, **options):
        """Starts one of the three programs by its name, or any other from PATH."""
        path = BIN / program if str(program).startswith("n3pc") else program
        process = Process([path, *arguments], self.dir, **options)
        self.addCleanup(process.close)
        return process

    def call(self, program, *arguments, code=0, **options):
        """Runs a program to its end, which must have this exit code."""
        return self.start(program, *arguments, **options).wait(code)

    def n3pc(self, *arguments, **options):
        return self.call("n3pc", *arguments, **options)

    def assert_refused(self, program, *arguments, saying, **options):
        """Exit code 2, with the text or each of the texts of `saying` in the message."""
        message = self.call(program, *arguments, code=2, **options).stderr
        for text in [saying] if isinstance(saying, str) else saying:
            self.assertIn(text, message)

    def new_out(self):
        return Path(tempfile.mkdtemp(prefix="out-", dir=self.dir))

    def train(self, *arguments, **options):
        """Runs `n3pc train`, and returns its new --out folder."""
        out = self.new_out()
        self.n3pc("train", *arguments, "--out", out, **options)
        return out

    def start_server(self, address, clients, out, *arguments):
        return self.start("n3pc-server", "--listen", address, "--clients", clients, "--out", out, *arguments)

    def start_client(self, address, data, *arguments, name=None):
        name = name or Path(data).stem
        return self.start("n3pc-client", "--server", address, "--data", data, "--name", name, *arguments)

    def federate(self, files, *job, client_arguments=(), code=0):
        """Runs a server and a client process for each file, and returns the new --out folder."""
        address, out = free_address(), self.new_out()
        server = self.start_server(address, len(files), out, *job)
        clients = [self.start_client(address, file, *client_arguments) for file in files]
        server.wait(code)
        if code == 0:
            for client in clients:
                client.wait()
        return out
