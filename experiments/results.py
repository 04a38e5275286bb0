"""Reads a sweep, and gives each setting's cost in real bytes and in the paper's count."""

import csv
import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

Row = dict[str, str]

OPTIONS = ("hessian", "hessian_compressor", "model", "model_compressor", "gradient_p", "participation")

# Kilobytes a client, both ways, from a row of sweep.csv or curves.csv.
COUNTS: dict[str, Callable[[Row], float]] = {
    "real bytes": lambda row: (float(row["bytes_up_per_client"]) + float(row["bytes_down_per_client"])) / 1000,
    "the paper's count": lambda row: float(row["paper_bits_per_client"]) / 8000,
}


@dataclass(frozen=True)
class Setting:
    """Of a setting's seeds, the run of median cost stands for all."""

    case: str
    varied: dict[str, str]
    run: Row
    curve: list[Row]
    failed_seeds: int

    @property
    def label(self) -> str:
        return ", ".join([self.case, *self.varied.values()])

    @property
    def converged(self) -> bool:
        return self.run["status"] == "converged"

    def describe(self) -> str:
        if self.run["status"] == "diverged":
            return "diverged"
        costs = " / ".join(f"{count(self.run):.1f}" for count in COUNTS.values())
        text = f"{costs} ({self.run['rounds']}, {float(self.run['hessians_per_client']):.0f})"
        if rows := float(self.run["row_bytes_per_client"]):
            text += f", rows {rows / 1000:.1f}"
        if not self.converged:
            return f"over {text}"
        return f"{text}, {self.failed_seeds} failed" if self.failed_seeds else text


def read_rows(path: Path) -> list[Row]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def cost(run: Row) -> float:
    return COUNTS["real bytes"](run) if run["status"] == "converged" else math.inf


def read_settings(folder: Path) -> list[Setting]:
    runs, curves = read_rows(folder / "sweep.csv"), defaultdict(list)
    for row in read_rows(folder / "curves.csv"):
        curves[row["run"]].append(row)
    seeds = defaultdict(list)
    for run in runs:
        case = [other for other in runs if other["case"] == run["case"]]
        varied = tuple((name, run[name]) for name in OPTIONS if any(other[name] != run[name] for other in case))
        seeds[run["case"], varied].append(run)
    settings = []
    for (name, varied), same in seeds.items():
        median = sorted(same, key=cost)[len(same) // 2]
        failed = sum(math.isinf(cost(run)) for run in same)
        settings.append(Setting(name, dict(varied), median, curves[median["run"]], failed))
    return settings


def table(title: str, panels: dict[str, list[Setting]]) -> Iterator[str]:
    yield f"| {title} | {' | '.join(panels)} |"
    yield "|---" * (len(panels) + 1) + "|"
    for row in zip(*panels.values()):
        yield f"| {row[0].label} | {' | '.join(setting.describe() for setting in row)} |"
    yield ""
