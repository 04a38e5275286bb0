"""The parts of the benchmark that load one site, or one server, heavily."""

import socket
import statistics
import subprocess
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from measure import PENALTY, Bench, Cost, duration, print_table

DENSE_ROWS, DENSE_COLUMNS = 50_000, 1000
TABLE_ROWS, TABLE_COLUMNS = 1_000_000, 20
CONNECTIONS = 1000
SLOW_REPEATS = 5


def hessian(bench: Bench) -> None:
    """The Hessian of 50,000 dense rows of 1,000 columns"""
    repeats = min(bench.repeats, SLOW_REPEATS)
    cost = bench.run([bench.program("bench_hessian"), DENSE_ROWS, DENSE_COLUMNS, repeats])
    library, *lines = cost.output.splitlines()
    columns = zip(*(map(float, line.split()) for line in lines))
    medians = [statistics.median(column) for column in columns]
    print(f"{library}\n")
    print_table(
        ["Call", "Bare, one thread", "Hessian over that, one thread", "All cores"],
        (
            [call, duration(bare), f"{alone / bare:.2f}", f"{shared / bare:.2f}"]
            for call, (bare, alone, shared) in (("`dsyrk`", medians[:3]), ("`ssyrk`", medians[3:]))
        ),
    )


def write_table(path: Path, rows: int, columns: int) -> None:
    """A 0/1 outcome from a logistic model of the other columns, which have six digits each."""
    random = np.random.default_rng(0)
    predictors = random.normal(size=(rows, columns - 1))
    margins = predictors @ random.normal(scale=2 / columns**0.5, size=columns - 1)
    outcome = margins + random.logistic(size=rows) > 0
    header = ",".join(["y", *(f"x{j}" for j in range(1, columns))])
    np.savetxt(path, np.column_stack([outcome, predictors]), "%.6g", ",", header=header, comments="")


def threads(bench: Bench) -> None:
    """One site with 50,000 dense rows of 1,000 columns"""
    path = bench.scratch / "dense.csv"
    write_table(path, DENSE_ROWS, DENSE_COLUMNS)
    job = [path, "--formula", "y ~ .", "--lambda", PENALTY]
    alone, shared = bench.compare(bench.train(*job, "--threads", 1), bench.train(*job), most_repeats=3)
    print_table(
        ["Threads", "Time", "Peak memory", "Speed-up"],
        [
            ["`--threads 1`", alone.time, alone.memory, ""],
            ["all cores", shared.time, shared.memory, f"{alone.seconds / shared.seconds:.2f}"],
        ],
    )


def table(bench: Bench) -> None:
    """A table of a million rows and 20 columns"""
    path = bench.scratch / "table.csv"
    write_table(path, TABLE_ROWS, TABLE_COLUMNS)
    (cost,) = bench.compare(bench.train(path, "--formula", "y ~ ."), most_repeats=SLOW_REPEATS)
    ratio = cost.peak_bytes / (8 * TABLE_ROWS * TABLE_COLUMNS)
    print_table(
        ["Measure", "Value"],
        [
            [f"Time, from a CSV file of {path.stat().st_size / 1e6:.0f} MB", cost.time],
            ["Peak memory", f"{cost.memory}, {ratio:.2f} times the matrix"],
        ],
    )


def free_address() -> str:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return f"127.0.0.1:{probe.getsockname()[1]}"


def serve(bench: Bench, sites: list[Path], method: str) -> Cost:
    """The server's cost. The clients start first, and keep trying until it listens."""
    address = free_address()
    with ExitStack() as stack:
        for site in sites:
            command = [
                bench.program("n3pc-client"),
                "--server",
                address,
                "--data",
                site,
                "--name",
                site.stem,
            ]
            client = subprocess.Popen(
                list(map(str, command)),
                cwd=bench.scratch,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            stack.callback(client.wait)
            stack.callback(client.kill)
        job = ["--clients", len(sites), "--lambda", PENALTY, "--method", method]
        cost = bench.run([bench.program("n3pc-server"), "--listen", address, *job, "--out", bench.out])
    return cost


def connections(bench: Bench) -> None:
    """One server and 1,000 client processes"""
    bench.run(
        [
            bench.program("n3pc"),
            "split",
            bench.data / "a9a",
            "--clients",
            CONNECTIONS,
            "--out",
            "sites",
        ]
    )
    sites = sorted((bench.scratch / "sites").iterdir())
    costs = {method: serve(bench, sites, method) for method in ("auto", "3pc", "newton")}
    print_table(
        ["Method", "Exchanges", "Server's peak memory"],
        ([f"`{method}`", cost.summary["exchanges"], cost.memory] for method, cost in costs.items()),
    )
