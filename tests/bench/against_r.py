"""A large table, beside R on the same file."""

import random
import shutil
from pathlib import Path

from measure import Bench, Cost, Failure, print_table

ROWS = 1_000_000
NUMBERS = 24
WARDS = "abcdef"
SITES = 4
REPEATS = 3

TERMS = " + ".join([f"x{i}" for i in range(NUMBERS)] + ["ward"])

# Row i goes to site i mod SITES, here as in `n3pc train --clients`.
R_PROGRAM = """
library(survival)
rows <- read.csv("table.csv", colClasses = c(rep("numeric", {numbers}), "character"))
rows$.site <- (seq_len(nrow(rows)) - 1) %% {sites}
cat("x0 is", format(coef(summary({call}))["x0", 1], digits = 12), "\\n")
"""

JOBS = [
    ("glm", "logistic", f"y ~ {TERMS}", "glm({}, binomial, rows)"),
    ("coxph", "cox", f"Surv(time, y) ~ {TERMS} + I(x0^2) + strata(.site)", "coxph({}, rows)"),
]


def write_table(path: Path) -> None:
    rng = random.Random(0)
    with path.open("w") as file:
        print("y", "time", *(f"x{i}" for i in range(NUMBERS)), "ward", sep=",", file=file)
        for _ in range(ROWS):
            x = [rng.gauss(0, 1) for _ in range(NUMBERS)]
            odds = 1.5 ** (x[0] - x[1] + x[2] / 2)
            outcome = int(rng.random() < odds / (1 + odds)), f"{rng.expovariate(odds) * 1000:.0f}"
            print(*outcome, *(f"{value:.4f}" for value in x), rng.choice(WARDS), sep=",", file=file)


def check_same_fit(bench: Bench, theirs: Cost) -> None:
    expected = float(theirs.output.split("x0 is")[1])
    rows = (line.split(",") for line in (bench.out / "coefficients.csv").read_text().splitlines())
    found = next(float(row[1]) for row in rows if row[0] == "x0")
    if abs(found - expected) > 1e-6:
        raise Failure(f"x0 is {found}, but {expected} in R")


def r(bench: Bench) -> None:
    """A million rows with 30 coefficients, beside R, reading included"""
    if shutil.which("Rscript") is None:
        raise Failure("R is absent")
    write_table(bench.scratch / "table.csv")
    rows = []
    for name, loss, formula, call in JOBS:
        program = R_PROGRAM.format(numbers=NUMBERS + 2, sites=SITES, call=call.format(formula))
        (bench.scratch / "fit.R").write_text(program)
        job = bench.train("table.csv", "--clients", SITES, "--loss", loss, "--formula", formula)
        theirs, ours = bench.compare([shutil.which("Rscript"), "fit.R"], job, most_repeats=REPEATS)
        bench.run(job)
        check_same_fit(bench, theirs)
        speed = f"{theirs.seconds / ours.seconds:.1f} times"
        rows.append([f"`{name}`", theirs.time, theirs.memory, ours.time, ours.memory, speed])
    print_table(["Model", "R's time", "R's memory", "n3pc's time", "n3pc's memory", "Faster"], rows)
