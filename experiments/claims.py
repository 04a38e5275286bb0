"""The paper's claims as ratios: the cost of what it says loses, over the cost of what it says wins."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

from results import COUNTS, Setting


@dataclass(frozen=True)
class Claim:
    """`winner` and `loser` are patterns. Of the settings whose labels match one, the cheapest counts."""

    text: str
    comparison: str
    winner: str
    loser: str


LEADERS = "(EF21|CBAG 0.8), Rank-1"

CLAIMS = (
    Claim("CBAG beats DINGO", "rivals", "CBAG", "DINGO"),
    Claim("CBAG beats Fib-IOS", "rivals", "CBAG", "Fib-IOS"),
    Claim("CBAG beats NL1", "rivals", "CBAG", "NL1"),
    Claim("CBAG beats FedNL Rank-1", "rivals", "CBAG", "EF21"),
    Claim("Some p < 1 beats p = 1", "grid", r".*p=0\.", ".*p=1"),
    Claim("Thresholding can beat Top-d", "threshold", ".*threshold", ".*Top-d"),
    Claim("Newton-3PC-BC beats FedNL-BC", "bidirectional", "Newton-3PC-BC", "FedNL-BC"),
    Claim("Softmax: CBAG or FedNL beats DINGO", "softmax", "CBAG|EF21", "DINGO"),
    Claim("Softmax: CBAG or FedNL beats Fib-IOS", "softmax", "CBAG|EF21", "Fib-IOS"),
    Claim("Some lazy trigger beats none", "clag", ".*zeta=[124]", ".*zeta=0"),
    Claim("3PCv2: less Rand-K is better", "3pcv2", "Sum d, rand:0.25d", "Sum d, rand:0.75d"),
    Claim("3PCv4 beats EF21", "3pcv4", "Sum d", "EF21"),
    Claim("EF21 beats 3PCv1", "3pcv1-3pcv5", "EF21", "3PCv1"),
    Claim("EF21 beats 3PCv5", "3pcv1-3pcv5", "EF21", "3PCv5"),
    Claim("EF21 beats LAG", "mechanisms", "EF21", "LAG"),
    Claim(
        "Compressing models pays",
        "bidirectional-grid",
        r"Models and gradients, top:0\.",
        "Models and gradients, top:1d",
    ),
    Claim("3PCv4 on models beats EF21", "model-3pcv4", "3PCv4", "EF21"),
    Claim("BL1: CBAG is as good as EF21", "basis", "BL1, CBAG", "BL1, EF21"),
    Claim("All clients beat a quarter", "participation", r"Hessians.*, 1\.0$", r"Hessians.*, 0\.25$"),
    Claim("With sampling, some p < 1 beats p = 1", "participation", r"Hessians, cbag:p=0\.", "Hessians, cbag:p=1"),
    Claim("With sampling, some mix beats EF21 and EF21", "participation-mix", "CBAG|.*3PCv5", "EF21 and EF21"),
    Claim("Line search: EF21 or CBAG beats the other three", "line-search", LEADERS, "CLAG|3PC"),
    Claim("Line search: they beat GIANT", "line-search", LEADERS, "GIANT"),
    Claim("Line search: they beat Fib-IOS", "line-search", LEADERS, "Fib-IOS"),
    Claim("Line search: they beat ADIANA", "line-search", LEADERS, "ADIANA"),
    Claim("CBAG or FedNL beats L-BFGS", "baselines", "Newton-CBAG|FedNL", "L-BFGS"),
)


def cheapest(settings: list[Setting], pattern: str, count: str) -> tuple[bool, float]:
    """Whether none converged, and the least cost. That of a run which diverged is infinite."""
    return min(
        (not setting.converged, math.inf if setting.run["status"] == "diverged" else COUNTS[count](setting.run))
        for setting in settings
        if re.match(pattern, setting.label)
    )


def ratio(claim: Claim, settings: list[Setting], count: str) -> str:
    (winner_failed, winner), (loser_failed, loser) = (
        cheapest(settings, side, count) for side in (claim.winner, claim.loser)
    )
    if winner_failed:
        return "–" if loser_failed else "fails"
    return "∞" if math.isinf(loser) else f"{'>' * loser_failed}{loser / winner:.{2 if loser < 2 * winner else 1}f}"


def rows(comparison: str, start: str, panels: dict[str, list[Setting]]) -> Iterator[str]:
    for claim in CLAIMS:
        if claim.comparison == comparison:
            cells = (", ".join(ratio(claim, settings, count) for settings in panels.values()) for count in COUNTS)
            yield f"| {claim.text} | {start} | {' | '.join(cells)} |"


HEADER = [f"| Claim | Start | {' | '.join(f'In {count}' for count in COUNTS)} |", "|---" * (2 + len(COUNTS)) + "|"]
