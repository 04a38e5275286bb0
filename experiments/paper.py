#!/usr/bin/env python3
"""Reruns the main comparisons of the Newton-3PC paper, as one `n3pc sweep` for each panel.

It leaves the sweeps, a page of figures for each comparison, and the tables in results.md.
docs/paper.md explains the settings.
"""

import argparse
import csv
import math
import shutil
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent

CLIENTS = {"a1a": 16, "a9a": 80, "w2a": 50, "w8a": 142, "phishing": 100}
SYNTHETIC = {f"Synt({level},{level})": level for level in ("0.5", "1", "1.5", "2")}
SYNTHETIC_SHAPE = "--clients 20 --rows 1000 --features 100"

# "Near" is where Newton's method, from zero, first has a gradient norm of at most this.
NEAR = "1e-2"


@dataclass(frozen=True)
class Regime:
    name: str
    options: str
    starts_near: bool = False


@dataclass(frozen=True)
class Comparison:
    """Its cases are in cases/NAME.ini, and a problem is a data set with its lambda."""

    name: str
    problems: str
    regimes: tuple[Regime, ...]
    max_rounds: int = 500


NEAR_3PC = Regime("near", "--method 3pc --step project", starts_near=True)
ZERO_3PC = Regime("zero", "--method 3pc --step project --line-search on")
UNGUARDED = Regime("zero-unguarded", "--method 3pc --step project")
LEARNT = Regime("zero", f"{ZERO_3PC.options} --hessian-init zero")

COMPARISONS = (
    Comparison(
        "cbag",
        "a1a:1e-3 w2a:1e-4 a9a:1e-3 w8a:1e-4 phishing:1e-3",
        (NEAR_3PC, ZERO_3PC, UNGUARDED),
    ),
    Comparison("grid", "phishing:1e-3 a1a:1e-4 a9a:1e-3 w2a:1e-4", (NEAR_3PC, ZERO_3PC)),
    Comparison("threshold", "a9a:1e-3 a1a:1e-4 w8a:1e-3 w2a:1e-4", (NEAR_3PC, ZERO_3PC)),
    Comparison(
        "bidirectional",
        "a9a:1e-3 w2a:1e-4 w8a:1e-3 a1a:1e-4",
        (
            Regime("near", "--method 3pc-bc --step project", starts_near=True),
            Regime("zero", "--method 3pc-bc --step shift"),
        ),
    ),
    Comparison(
        "participation",
        "phishing:1e-4 a1a:1e-3 w2a:1e-4",
        (Regime("near", "--method 3pc-bc-pp", starts_near=True),),
        max_rounds=2000,
    ),
    Comparison("line-search", " ".join(f"{name}:1e-4" for name in SYNTHETIC), (LEARNT,)),
    Comparison("baselines", "a9a:1e-3 a1a:1e-3 w2a:1e-3 w8a:1e-3 phishing:1e-3", (LEARNT,)),
)

Run = dict[str, str]


@dataclass(frozen=True)
class Bench:
    program: str
    data: Path
    out: Path
    threads: str

    def n3pc(self, *arguments: str | Path) -> None:
        subprocess.run([self.program, *arguments], check=True, stdout=subprocess.DEVNULL)

    def sites(self, name: str) -> list[str] | None:
        """The arguments that name a data set's sites, or None if it is absent."""
        if name in CLIENTS:
            path = self.data / name
            return [str(path), "--clients", str(CLIENTS[name])] if path.is_file() else None
        folder = self.out / "data" / name
        if not folder.exists():
            level = SYNTHETIC[name]
            self.n3pc("synth", "--alpha", level, "--beta", level, *SYNTHETIC_SHAPE.split(), "--out", folder)
        return sorted(map(str, folder.glob("*.svm")))

    def sweep(self, comparison: Comparison, regime: Regime, name: str, penalty: str) -> Path | None:
        sites = self.sites(name)
        if sites is None:
            print(f"{comparison.name}: {name} is not in {self.data}; skipped")
            return None
        print(f"{comparison.name}: {name}, lambda {penalty}, {regime.name}", flush=True)
        common = [*sites, "--lambda", penalty, "--threads", self.threads, "--overwrite"]
        options = regime.options.split()
        if regime.starts_near:
            start = self.out / "starts" / f"{name}-{penalty}"
            self.n3pc("train", *common, "--method", "newton", "--tol", NEAR, "--out", start)
            options += ["--start", str(start / "model.json")]
        options += ["--max-rounds", str(comparison.max_rounds)]
        options += ["--cases", str(HERE / "cases" / f"{comparison.name}.ini")]
        folder = self.out / comparison.name / f"{name}-{regime.name}"
        self.n3pc("sweep", *common, *options, "--out", folder)
        return folder


def cost(run: Run) -> float:
    if run["status"] != "converged":
        return math.inf
    return float(run["bytes_up_per_client"]) + float(run["bytes_down_per_client"])


def settings_of(folder: Path) -> dict[str, list[Run]]:
    """A sweep's runs, with the seeds of each setting together under a label."""
    with (folder / "sweep.csv").open(newline="") as file:
        runs = list(csv.DictReader(file))
    settings: dict[str, list[Run]] = {}
    for run in runs:
        case = [other for other in runs if other["case"] == run["case"]]
        columns = ("hessian", "hessian_compressor", "participation")
        varied = [run[column] for column in columns if any(other[column] != run[column] for other in case)]
        settings.setdefault(", ".join(varied) or run["case"], []).append(run)
    return settings


def describe(seeds: list[Run]) -> str:
    """The seed of median cost, with a count of the seeds that failed if it is not one of them."""
    median = sorted(seeds, key=cost)[len(seeds) // 2]
    if median["status"] != "converged":
        return median["status"].replace("max_rounds", "too slow")
    failed = sum(math.isinf(cost(run)) for run in seeds)
    figures = f"{cost(median) / 1000:.1f} ({median['rounds']}, {float(median['hessians_per_client']):.0f})"
    return f"{figures}, {failed} failed" if failed else figures


def table(title: str, sweeps: dict[str, Path]) -> Iterator[str]:
    columns = [settings_of(folder) for folder in sweeps.values()]
    yield f"| {title} | {' | '.join(sweeps)} |"
    yield "|---" * (len(sweeps) + 1) + "|"
    for label in columns[0]:
        yield f"| {label} | {' | '.join(describe(column[label]) for column in columns)} |"
    yield ""


def compare(bench: Bench, comparison: Comparison) -> Iterator[str]:
    """Runs it, draws it, and gives the lines of its tables."""
    yield f"## {comparison.name}\n"
    for regime in comparison.regimes:
        sweeps = {}
        for problem in comparison.problems.split():
            name, penalty = problem.split(":")
            if folder := bench.sweep(comparison, regime, name, penalty):
                sweeps[f"{name}, {penalty}"] = folder
        if sweeps:
            page = bench.out / f"{comparison.name}-{regime.name}.html"
            bench.n3pc("report", *sweeps.values(), "--out", page)
            yield from table(regime.name, sweeps)


def main() -> int:
    names = [comparison.name for comparison in COMPARISONS]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help=f"a folder with any of {', '.join(CLIENTS)}")
    parser.add_argument("--out", type=Path, required=True, help="the folder for the results")
    parser.add_argument("--only", nargs="+", choices=names, default=names, metavar="NAME", help=", ".join(names))
    parser.add_argument("--n3pc", help="the program; by default build/bin/n3pc, or the one on PATH")
    parser.add_argument("--threads", default="0", help="as for n3pc; 0 is one for each core")
    arguments = parser.parse_args()

    candidates: list[str] = [arguments.n3pc] if arguments.n3pc else [str(HERE.parent / "build/bin/n3pc"), "n3pc"]
    program = next(filter(shutil.which, candidates), None)
    if program is None:
        parser.error("cannot find n3pc; build it, or name it with --n3pc")
    if not arguments.data.is_dir():
        parser.error(f"{arguments.data} is not a folder")

    bench = Bench(program, arguments.data, arguments.out, arguments.threads)
    bench.out.mkdir(parents=True, exist_ok=True)
    lines = ["Kilobytes per client, both ways, to a gradient norm of 1e-9 (rounds, Hessians per client).\n"]
    try:
        for comparison in COMPARISONS:
            if comparison.name in arguments.only:
                lines += compare(bench, comparison)
                (bench.out / "results.md").write_text("\n".join(lines))
    except subprocess.CalledProcessError as failure:
        return failure.returncode
    print("", *lines, sep="\n")
    return 0


if __name__ == "__main__":
    sys.exit(main())
