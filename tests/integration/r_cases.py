"""Tables that families.R draws and fits, and how what n3pc writes differs from such a fit."""

import json
import math
import shutil
import subprocess
import unittest
from pathlib import Path

from support import read_model

needs_r = unittest.skipUnless(shutil.which("Rscript"), "R is absent")

# The guards have tests of their own, and would refuse tables this small.
NO_GUARDS = ["--min-level-rows", "1", "--max-levels", "1000"]
UNGUARDED = ["--clients", "3", *NO_GUARDS]

# Of a standard error. R's own fitters stop near this.
TOLERANCE = 1e-3


def draw_cases(folder, seed, rounds):
    """Each case has R's figures, and "arguments" for `n3pc train` that end in its formula."""
    script = Path(__file__).with_name("families.R")
    command = ["Rscript", "--vanilla", script, folder, str(seed), str(rounds)]
    cases = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    for case in cases:
        weights = ["--weights", "w"] * case["weighted"]
        case["option"] = ["--loss", case["loss"], *weights, "--vcov", case["vcov"], "--formula", case["formulas"][1]]
        case["arguments"] = [*case["sites"], *NO_GUARDS, "--min-rows", "1", *case["option"]]
    return cases


def slack(key, row):
    """How far a figure may lie from R's, given the others in its row."""
    size = abs(row[key])
    if key == "p_value":
        return 4 * TOLERANCE * size * (1 - math.log(size)) if size > 1e-300 else 1e-300
    if key == "statistic":
        return 2 * TOLERANCE * (1 + size)
    if key in ("ci_low", "ci_high"):
        return 4 * TOLERANCE * row["std_error"]
    if key in ("value", "std_error") and "std_error" in row:
        return TOLERANCE * row["std_error"]
    if key in ("linear_predictor", "link_std_error"):
        return TOLERANCE * row["link_std_error"]
    return TOLERANCE * size if key.startswith(("value", "fitted", "probability", "low", "high")) else 1e-6 * size


def row_differences(expected, found, place):
    """A figure that R does not define must be absent here too."""

    def agrees(key, ours):
        if expected[key] is None or ours is None:
            return expected[key] is ours
        return abs(ours - expected[key]) <= slack(key, expected)

    wrong = [key for key in expected if key not in ("name", "row") and not agrees(key, found.get(key))]
    return [f"{key} of {place}: {found.get(key)} against {expected[key]}" for key in wrong]


def table_differences(expected, found):
    if [row["name"] for row in found] != [row["name"] for row in expected]:
        return [f"names {[row['name'] for row in found]}"]
    return [line for theirs, ours in zip(expected, found) for line in row_differences(theirs, ours, ours["name"])]


def differences(case, out):
    """Over all the parts of model.json that the case has."""
    model = read_model(out)
    wrong = table_differences(case["coefficients"], model["coefficients"])
    if "terms" in case:
        wrong += table_differences(case["terms"], [term for term in model.get("terms", []) if term["df"] > 0])
    for part in "nuisance", "statistics":
        wrong += row_differences(case.get(part) or {}, model.get(part), part)
    return wrong
