#!/usr/bin/python3
"""Reruns the comparisons of the Newton-3PC paper, as one `n3pc sweep` for each panel.

It leaves the sweeps, a picture of each figure, their tables in results.md, and the ratios in claims.md.
docs/paper.md explains the settings.
"""

import argparse
import shutil
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import claims
import figures
import results
from problems import CLIENTS, SPLITS, SYNTHETIC, Bench, Problem

HERE = Path(__file__).resolve().parent

LEGEND = """Kilobytes a client, both ways, to a gradient norm of 1e-9: real bytes / the paper's count
(rounds, Hessians a client). "over" marks a run that used up its rounds.
"""


@dataclass(frozen=True)
class Regime:
    start: str
    options: str


@dataclass(frozen=True)
class Comparison:
    """Its cases are in cases/NAME.ini."""

    name: str
    problems: str
    regimes: tuple[Regime, ...]
    max_rounds: int = 500


OFFSET, NEAR, SCATTER = (Regime(start, "--method 3pc --step project") for start in ("offset", "near", "scatter"))
BOTH_WAYS = Regime("near", "--method 3pc-bc --step project"), Regime("zero", "--method 3pc-bc --step shift")
SAMPLED = Regime("near", "--method 3pc-bc-pp")
ZERO = Regime("zero", "--method 3pc --step project --line-search on")
LEARNT = Regime("zero", f"{ZERO.options} --hessian-init zero")
FOUR = "phishing:1e-4 a1a:1e-3 a9a:1e-4 w8a:1e-3"

COMPARISONS = (
    Comparison("rivals", "a1a:1e-3 w2a:1e-4 a9a:1e-3 w8a:1e-4", (OFFSET, NEAR, ZERO)),
    Comparison("grid", "phishing:1e-3 a1a:1e-4 a9a:1e-3 w2a:1e-4", (NEAR, ZERO)),
    Comparison("threshold", "a9a:1e-3 a1a:1e-4 w8a:1e-3 w2a:1e-4", (NEAR, ZERO)),
    Comparison("bidirectional", "a9a:1e-3 w2a:1e-4 w8a:1e-3 a1a:1e-4", BOTH_WAYS),
    Comparison("softmax", "a1a:1e-3:0.5 a1a:1e-4:0.1 phishing:1e-3:0.1 phishing:1e-3:0.5", (SCATTER,)),
    Comparison("clag", "phishing:1e-3 a1a:1e-4 a9a:1e-3", (NEAR, ZERO)),
    Comparison("3pcv2", FOUR, (NEAR, ZERO)),
    Comparison("3pcv4", FOUR, (NEAR, ZERO)),
    Comparison("3pcv1-3pcv5", FOUR, (NEAR, ZERO)),
    Comparison("mechanisms", FOUR, (NEAR, ZERO)),
    Comparison("bidirectional-grid", "w2a:1e-4 a9a:1e-3 a1a:1e-4", BOTH_WAYS[:1]),
    Comparison("model-3pcv4", "a9a:1e-3 a1a:1e-4 phishing:1e-3", BOTH_WAYS[:1]),
    Comparison("basis", "a9a:1e-3 phishing:1e-4 a1a:1e-3 w2a:1e-4", (NEAR, ZERO)),
    Comparison("participation", "phishing:1e-4 a1a:1e-3 w2a:1e-4", (SAMPLED,), 2000),
    Comparison("participation-mix", "phishing:1e-4 a1a:1e-3 a9a:1e-3 w2a:1e-4", (SAMPLED,), 2000),
    Comparison("line-search", " ".join(f"{name}:1e-4" for name in SYNTHETIC), (LEARNT,)),
    Comparison("baselines", "a9a:1e-3 a1a:1e-3 w2a:1e-3 w8a:1e-3 phishing:1e-3", (LEARNT,)),
)


def sweep(bench: Bench, comparison: Comparison, regime: Regime, problem: Problem) -> Path:
    print(f"{comparison.name}: {problem}, {regime.start}", flush=True)
    folder = bench.out / comparison.name / f"{problem.stem}-{regime.start}"
    folder.parent.mkdir(exist_ok=True)
    cases = (HERE / "cases" / f"{comparison.name}.ini").read_text()
    if "1/d" in cases:
        cases = cases.replace("1/d", f"{1 / bench.dimension(problem):.3g}")
    cases_file = folder.parent / "cases.ini"
    cases_file.write_text(f"{cases}\n[auto]\nmethod = auto\n")
    options = [*regime.options.split(), *bench.start(problem, regime.start), "--allow-rows"]
    options += ["--tol", "1e-9", "--max-rounds", str(comparison.max_rounds)]
    bench.n3pc("sweep", *bench.job(problem), *options, "--cases", cases_file, "--out", folder)
    return folder


def compare(bench: Bench, comparison: Comparison, ratios: list[str]) -> Iterator[str]:
    """Runs it, draws it, adds its claims to `ratios`, and gives the lines of its tables."""
    yield f"## {comparison.name}\n"
    problems = [Problem(*text.split(":")) for text in comparison.problems.split()]
    for problem in problems:
        if not bench.has(problem):
            print(f"{comparison.name}: {problem.data} is not in {bench.data}; skipped")
    for regime in comparison.regimes:
        panels = {
            str(problem): results.read_settings(sweep(bench, comparison, regime, problem))
            for problem in filter(bench.has, problems)
        }
        if panels:
            ratios += claims.rows(comparison.name, regime.start, panels)
            figures.draw(panels, bench.out / f"{comparison.name}-{regime.start}.png")
            yield from results.table(regime.start, panels)


def main() -> int:
    names = [comparison.name for comparison in COMPARISONS]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help=f"a folder with any of {', '.join(CLIENTS)}")
    parser.add_argument("--out", type=Path, required=True, help="the folder for the results")
    parser.add_argument("--only", nargs="+", choices=names, default=names, metavar="NAME", help=", ".join(names))
    parser.add_argument("--split", choices=SPLITS, default=SPLITS[0], help="how rows go to the sites")
    parser.add_argument("--n3pc", help="the program; by default build/bin/n3pc, or the one on PATH")
    parser.add_argument("--threads", default="0", help="as for n3pc; 0 is one for each core")
    arguments = parser.parse_args()

    candidates: list[str] = [arguments.n3pc] if arguments.n3pc else [str(HERE.parent / "build/bin/n3pc"), "n3pc"]
    program = next(filter(shutil.which, candidates), None)
    if program is None:
        parser.error("cannot find n3pc; build it, or name it with --n3pc")
    if not arguments.data.is_dir():
        parser.error(f"{arguments.data} is not a folder")

    bench = Bench(program, arguments.data, arguments.out, arguments.threads, arguments.split)
    bench.out.mkdir(parents=True, exist_ok=True)
    lines, ratios = [LEGEND], list(claims.HEADER)
    try:
        for comparison in COMPARISONS:
            if comparison.name in arguments.only:
                lines += compare(bench, comparison, ratios)
                (bench.out / "results.md").write_text("\n".join(lines))
                (bench.out / "claims.md").write_text("\n".join([*ratios, ""]))
    except subprocess.CalledProcessError as failure:
        return failure.returncode
    print("", *ratios, sep="\n")
    return 0


if __name__ == "__main__":
    sys.exit(main())
