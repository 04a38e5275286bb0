"""Runs whole processes side by side, and prints what they cost as Markdown."""

import json
import shutil
import statistics
import subprocess
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Command = Sequence[object]

MIB = 1 << 20
PENALTY = 1e-3
TIMEOUT = 600
EXIT_NOT_CONVERGED = 3


class Failure(Exception):
    """A program did not do the work, so its time means nothing."""


class NotConverged(Failure):
    """n3pc ran properly, but did not reach the optimum."""


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_bytes: int
    output: str
    summary: dict[str, Any]  # n3pc's summary.json; empty for a peer

    @property
    def time(self) -> str:
        return duration(self.seconds)

    @property
    def memory(self) -> str:
        return f"{self.peak_bytes / MIB:.1f} MiB"


@dataclass(frozen=True)
class Bench:
    build: Path
    data: Path
    scratch: Path
    repeats: int
    liblinear: Path | None
    ufednl: Path | None

    @property
    def out(self) -> Path:
        return self.scratch / "out"

    def program(self, name: str) -> Path:
        return self.build / ("tests" if name.startswith("bench_") else "bin") / name

    def train(self, *arguments: object) -> Command:
        return [self.program("n3pc"), "train", *arguments, "--out", self.out]

    def run(self, command: Command) -> Cost:
        """n3pc exits with 0 only if it converged."""
        shutil.rmtree(self.out, ignore_errors=True)
        result, log = self.scratch / "cost", self.scratch / "log"
        words = [str(word) for word in command]
        with log.open("w") as output:
            code = subprocess.call(
                [self.program("bench_launch"), result, *words],
                cwd=self.scratch,
                stdout=output,
                stderr=output,
                timeout=TIMEOUT,
            )
        if code != 0:
            kind = NotConverged if code == EXIT_NOT_CONVERGED else Failure
            raise kind(f"exit code {code} from {' '.join(words)}\n{log.read_text()[-2000:]}")
        seconds, peak_bytes = result.read_text().split()
        saved = self.out / "summary.json"
        summary = json.loads(saved.read_text()) if saved.exists() else {}
        return Cost(float(seconds), int(peak_bytes), log.read_text(), summary)

    def compare(self, *commands: Command, most_repeats: int = 1000) -> list[Cost]:
        """Runs the commands in turn, so that all meet the same noise. The first turn only warms
        the file cache."""
        turns = 1 + min(self.repeats, most_repeats)
        costs = [[self.run(command) for command in commands] for _ in range(turns)]
        return [typical(runs) for runs in zip(*costs[1:])]


def typical(runs: Sequence[Cost]) -> Cost:
    """The median time, and the largest memory."""
    seconds = statistics.median(run.seconds for run in runs)
    return Cost(seconds, max(run.peak_bytes for run in runs), runs[-1].output, runs[-1].summary)


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.1f} ms" if seconds < 1 else f"{seconds:.2f} s"


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print("|", " | ".join(header), "|")
    print("|" + "---|" * len(header))
    for row in rows:
        print("|", " | ".join(map(str, row)), "|", flush=True)
    print()
