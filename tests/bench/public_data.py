"""The parts of the benchmark that run on the LIBSVM collection's files."""

import re
from collections.abc import Iterator
from pathlib import Path

from measure import PENALTY, Bench, Command, Cost, Failure, print_table

CLIENTS = {"a1a": 16, "a9a": 80, "phishing": 100, "w8a": 142}

UFEDNL_ROUNDS = {"a9a": 19, "w8a": 20}
UFEDNL_BEST = """--algorithm fednl1 --compressor identical --k_compressor_as_d_mult 1
    --fednl-option-b --theoretical_alpha --use_theoretical_alpha_option_2 --workers 16
    --global_lr 1""".split()

LINK_ROUND_TRIP = 0.05
LINK_BYTES_PER_SECOND = 1e6 / 8

Rows = Iterator[list[object]]


def fit(bench: Bench, file: Path, clients: int, *more: object) -> Command:
    return bench.train(file, "--clients", clients, "--lambda", PENALTY, *more)


def liblinear(bench: Bench, file: Path) -> Command:
    cost = 1 / (PENALTY * len(file.read_bytes().splitlines()))
    return [bench.liblinear, "-s", 0, "-e", 1e-10, "-c", cost, file, "liblinear.model"]


def ufednl(bench: Bench, file: Path, rounds: int) -> Command:
    job = ["--train_dataset", file, "--clients", CLIENTS[file.name], "--lambda", PENALTY]
    return [bench.ufednl, "--train", *job, "--rounds", rounds, *UFEDNL_BEST, "--out", "ufednl.bin"]


def check_ufednl_converged(cost: Cost) -> None:
    norm = re.search(r"Norm of full gradient in last iterate: (\S+)", cost.output)
    if norm is None or not float(norm[1]) <= 1e-9:
        raise Failure(f"uFedNL did not reach a gradient norm of 1e-9\n{cost.output[-2000:]}")


def peer_rows(bench: Bench, name: str) -> Rows:
    file, label = bench.data / name, f"{name}, {CLIENTS[name]}"
    commands = {"n3pc": fit(bench, file, CLIENTS[name])}
    if bench.liblinear:
        commands["LIBLINEAR"] = liblinear(bench, file)
    if bench.ufednl:
        commands["uFedNL"] = ufednl(bench, file, UFEDNL_ROUNDS[name])
    costs = dict(zip(commands, bench.compare(*commands.values())))

    ours = costs["n3pc"]
    yield [label, "`n3pc train`", ours.time, ours.memory, ""]
    if peer := costs.get("LIBLINEAR"):
        share = ours.seconds / peer.seconds
        verdict = f"n3pc takes {share:.2f} of it"
        yield ["", "LIBLINEAR", peer.time, peer.memory, verdict]
    if peer := costs.get("uFedNL"):
        check_ufednl_converged(peer)
        factor = peer.seconds / ours.seconds
        verdict = f"n3pc is {factor:.0f} times as fast"
        yield ["", "uFedNL", peer.time, peer.memory, verdict]


def peers(bench: Bench) -> None:
    """Against other programs"""
    print_table(
        ["Data, clients", "Program", "Time", "Peak memory", "Comparison"],
        (row for name in UFEDNL_ROUNDS for row in peer_rows(bench, name)),
    )


def method_rows(bench: Bench, name: str) -> Rows:
    file, label = bench.data / name, f"{name}, {CLIENTS[name]}"
    names = ["auto", "lbfgs", "newton"]
    costs = bench.compare(*(fit(bench, file, CLIENTS[name], "--method", m) for m in names))
    for method, cost in zip(names, costs):
        size = cost.summary["bytes_up_per_client"] + cost.summary["bytes_down_per_client"]
        exchanges = cost.summary["exchanges"]
        linked = cost.seconds + exchanges * LINK_ROUND_TRIP + size / LINK_BYTES_PER_SECOND
        yield [label, f"`{method}`", f"{size:,.0f}", exchanges, cost.time, f"{linked:.2f} s"]
        label = ""


def methods(bench: Bench) -> None:
    """Methods, and a slow link"""
    print_table(
        ["Data, clients", "Method", "Bytes a client", "Exchanges", "Time", "At 50 ms, 1 Mbit/s"],
        (row for name in CLIENTS for row in method_rows(bench, name)),
    )


def tcp_row(bench: Bench, name: str) -> list[object]:
    file = bench.data / name
    threads, processes = bench.compare(fit(bench, file, 8), fit(bench, file, 8, "--tcp"))
    ratio = processes.seconds / threads.seconds
    return [f"{name}, 8", threads.time, processes.time, f"{ratio:.2f}"]


def tcp(bench: Bench) -> None:
    """Processes against threads"""
    print_table(
        ["Data, clients", "Threads", "`--tcp`", "Ratio"],
        (tcp_row(bench, name) for name in CLIENTS),
    )


def growth_row(label: str, base: Cost, grown: Cost) -> list[object]:
    time, memory = grown.seconds / base.seconds, grown.peak_bytes / base.peak_bytes
    ratios = f"{time:.1f} and {memory:.1f}"
    return [label, grown.time, grown.memory, ratios]


def scaling(bench: Bench) -> None:
    """Ten times the rows or the clients"""
    once, tenfold = bench.data / "a9a", bench.scratch / "a9a-tenfold"
    tenfold.write_bytes(once.read_bytes() * 10)
    base, rows, clients, both = bench.compare(
        *(fit(bench, file, count) for count in (80, 800) for file in (once, tenfold))
    )
    print_table(
        ["Job", "Time", "Peak memory", "Growth of each"],
        [
            ["a9a, 80 clients", base.time, base.memory, ""],
            growth_row("a9a ten times over, 80 clients", base, rows),
            growth_row("a9a, 800 clients", base, clients),
            growth_row("a9a ten times over, 800 clients", base, both),
        ],
    )
