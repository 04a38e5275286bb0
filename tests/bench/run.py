#!/usr/bin/python3
"""Measures n3pc's time, memory and traffic, and prints the figures of docs/performance.md."""

import argparse
import os
import platform
import re
import sys
import tempfile
from pathlib import Path

import against_r
import large_jobs
import public_data
import shapes
from measure import Bench, Failure

PARTS = {
    part.__name__: part
    for part in (
        public_data.peers,
        public_data.methods,
        public_data.tcp,
        public_data.scaling,
        large_jobs.connections,
        large_jobs.hessian,
        large_jobs.threads,
        large_jobs.table,
        against_r.r,
        shapes.text,
        shapes.dense,
        shapes.choice,
        shapes.growth,
        shapes.secure,
    )
}


def existing(text: str) -> Path:
    if not Path(text).exists():
        raise argparse.ArgumentTypeError(f"{text} does not exist")
    return Path(text).resolve()


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("data", type=existing, help="the folder with a1a, a9a, phishing and w8a")
    add("--build", type=existing, default="build", help="a Release build with -DN3PC_TESTS=ON")
    add("--liblinear", type=existing, help="the path of liblinear-train")
    add("--ufednl", type=existing, help="the path of uFedNL's bin_fednl_local")
    add("--repeats", type=int, default=21, help="runs of each command (default: %(default)s)")
    add("--only", nargs="+", choices=PARTS, default=list(PARTS), help="the parts to run")
    arguments = parser.parse_args()
    if arguments.repeats < 1:
        parser.error("--repeats must be at least 1")
    return arguments


def describe_machine() -> str:
    model = re.search(r"^model name\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    return f"{model[1] if model else platform.machine()}; cores in use: {len(os.sched_getaffinity(0))}"


def main() -> None:
    given = parse_arguments()
    print(f"{describe_machine()}; load {os.getloadavg()[0]:.2f} at the start\n")
    for name in given.only:
        print(f"## {PARTS[name].__doc__}\n", flush=True)
        with tempfile.TemporaryDirectory(prefix="n3pc-bench-") as scratch:
            bench = Bench(given.build, given.data, Path(scratch), given.repeats, given.liblinear, given.ufednl)
            try:
                PARTS[name](bench)
            except (Failure, OSError) as failure:
                sys.exit(f"{name}: {failure}")


if __name__ == "__main__":
    main()
