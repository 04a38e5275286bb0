#!/usr/bin/python3
"""Times small fits on a connected federation of four sites, and watches its processes for growth.

Usage: tests/bench/standing.py BUILD_DIR [JOBS]
"""

import os
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from measure import duration, print_table

SITES = 4
WARM_UP_JOBS = 50


@contextmanager
def daemon(*command: object) -> Iterator[int]:
    """Yields the process's id."""
    with subprocess.Popen([*map(str, command), "--log-level", "error"]) as process:
        try:
            yield process.pid
        finally:
            process.kill()


def footprint(pid: int) -> tuple[int, int]:
    """Its resident memory in KiB, and its open descriptors."""
    fields = dict(line.split(":", 1) for line in Path(f"/proc/{pid}/status").read_text().splitlines())
    return int(fields["VmRSS"].split()[0]), len(os.listdir(f"/proc/{pid}/fd"))


def free_address() -> str:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return f"127.0.0.1:{probe.getsockname()[1]}"


def time_fit(programs: Path, address: str, out: Path, number: int) -> float:
    """The whole process of `n3pc fit`. No two jobs are the same."""
    job = ["--lambda", str(1e-3 * (1 + number / 1000)), "--clients", str(SITES)]
    command = [str(programs / "n3pc"), "fit", "--server", address, *job, "--out", str(out), "--overwrite"]
    started = time.perf_counter()
    subprocess.run([*command, "--log-level", "error"], check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - started


def measure(programs: Path, scratch: Path, jobs: int) -> None:
    shape = ["--clients", str(SITES), "--rows", "250", "--features", "10"]
    subprocess.run([programs / "n3pc", "synth", *shape, "--out", scratch], check=True, stdout=subprocess.DEVNULL)
    address = free_address()
    with ExitStack() as stack:
        server = daemon(programs / "n3pc-server", "--serve", "--listen", address, "--out", scratch / "served")
        pids = {"server": stack.enter_context(server)}
        for file in sorted(scratch.glob("*.svm")):
            client = daemon(programs / "n3pc-client", "--server", address, "--data", file)
            pids[file.stem] = stack.enter_context(client)

        times: list[float] = []
        footprints: dict[int, list[tuple[int, int]]] = {}
        for number in range(1, jobs + 1):
            times.append(time_fit(programs, address, scratch / "fit", number))
            if number in (WARM_UP_JOBS, jobs * 6 // 10, jobs):
                time.sleep(0.1)  # for the server to see the analyst go
                footprints[number] = [footprint(pid) for pid in pids.values()]

    connected = sorted(times[1:])
    figures = [statistics.median(connected), connected[len(connected) * 99 // 100], connected[-1]]
    print_table(["Fits", "Median", "99th percentile", "Slowest"], [[len(connected), *map(duration, figures)]])
    print_table(
        ["Process", *(f"After {number} jobs" for number in footprints)],
        [
            [name, *("{} KiB, {} descriptors".format(*column[row]) for column in footprints.values())]
            for row, name in enumerate(pids)
        ],
    )


def main() -> None:
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory(prefix="n3pc-bench-") as scratch:
        measure(Path(sys.argv[1]).resolve() / "bin", Path(scratch), int(sys.argv[2]) if sys.argv[2:] else 1000)


if __name__ == "__main__":
    main()
