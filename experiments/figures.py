"""Draws a comparison with a column for each problem, once in real bytes and once in the paper's count."""

import math
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from results import COUNTS, Setting

PANEL_INCHES = (4.2, 3.4)

# Below this share of the objective a gap is rounding.
LEAST_GAP = 2e-15


def draw_curves(axes: Any, settings: list[Setting], count: str) -> None:
    best = min(float(setting.run["objective"]) for setting in settings if setting.converged)
    least = LEAST_GAP * max(abs(best), 1)
    for setting in settings:
        rows = [row for row in setting.curve if row["objective"]]
        gaps = [max(float(row["objective"]) - best, least) for row in rows]
        style = {"color": "black", "linestyle": "--"} if setting.case == "auto" else {}
        axes.loglog([max(COUNTS[count](row), 0.1) for row in rows], gaps, label=setting.label, **style)
    axes.set(xlabel=f"kB a client, in {count}", ylabel="F − F*", ylim=(least, 10))
    axes.grid(alpha=0.3)


def draw_heat_map(axes: Any, settings: list[Setting], count: str) -> None:
    """The settings are those of one case, which varies two options."""
    across, down = settings[0].varied
    columns, rows = (list(dict.fromkeys(setting.varied[name] for setting in settings)) for name in (across, down))
    costs = [[math.nan] * len(columns) for _ in rows]
    for setting in settings:
        x, y = columns.index(setting.varied[across]), rows.index(setting.varied[down])
        costs[y][x] = COUNTS[count](setting.run) if setting.converged else math.nan
        axes.text(x, y, f"{costs[y][x]:.1f}" if setting.converged else "failed", ha="center", va="center", size=8)
    axes.imshow(costs, cmap="Wistia", aspect="auto")
    axes.set_xticks(range(len(columns)), columns, size=7, rotation=15)
    axes.set_yticks(range(len(rows)), rows, size=7)
    axes.set(xlabel=across.replace("_", " "), ylabel=down.replace("_", " "))


def draw(panels: dict[str, list[Setting]], path: Path) -> None:
    """Each case that varies two options gets heat maps, and a comparison without one gets curves."""
    first = next(iter(panels.values()))
    grids = list(dict.fromkeys(setting.case for setting in first if len(setting.varied) == 2))
    rows = [(case, count) for case in grids or [""] for count in COUNTS]
    size = (PANEL_INCHES[0] * len(panels), PANEL_INCHES[1] * len(rows))
    figure = Figure(figsize=size, layout="constrained")
    for line, (case, count) in zip(figure.subplots(len(rows), len(panels), squeeze=False), rows):
        for axes, (problem, settings) in zip(line, panels.items()):
            if case:
                auto = next(COUNTS[count](setting.run) for setting in settings if setting.case == "auto")
                draw_heat_map(axes, [setting for setting in settings if setting.case == case], count)
                axes.set_title(f"{problem}: {case}\nkB in {count}; auto takes {auto:.1f}", size=9)
            else:
                draw_curves(axes, settings, count)
                axes.set_title(problem, size=10)
    if not grids:
        figure.axes[0].legend(fontsize=7, loc="lower left")
    figure.savefig(path)
