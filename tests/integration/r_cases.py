"""Tables that families.R draws and fits, and how a folder of n3pc differs from such a fit."""

import collections
import math
import shutil
import subprocess
import unittest
from pathlib import Path

from support import read_model

needs_r = unittest.skipUnless(shutil.which("Rscript"), "R is absent")

# The guards have tests of their own, and would refuse tables this small.
UNGUARDED = ["--clients", "3", "--min-level-rows", "1", "--max-levels", "1000"]


def draw_cases(folder, seed, rounds):
    """Each case is {kind: {name: value}}, with its "arguments" for `n3pc train`."""
    script = Path(__file__).with_name("families.R")
    command = ["Rscript", "--vanilla", script, folder, str(seed), str(rounds)]
    cases = collections.defaultdict(lambda: collections.defaultdict(dict))
    for line in subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout.splitlines():
        number, kind, name, value = line.split("\t")
        cases[number][kind][name] = value if kind in ("option", "trouble") else float(value.replace("NA", "nan"))
    for number, case in cases.items():
        options = [part for pair in case["option"].items() for part in pair]
        case["arguments"] = [Path(folder) / f"{number}.csv", *UNGUARDED, *options]
    return [dict(case) for case in cases.values()]


def differences(case, out):
    """Estimates and errors must agree to 1e-3 of a standard error, and statistics to 6 digits."""
    model = read_model(out)
    found = {entry["name"]: entry for entry in model["coefficients"]}
    if list(found) != list(case["value"]):
        return [f"names {list(found)}"]
    expected = {name: {key: case[key][name] for key in ("value", "std_error")} for name in found}
    if "theta" in case:
        found["theta"], expected["theta"] = model["nuisance"], case["theta"]
    wrong = [
        f"{key} of {name}: {found[name].get(key)} against {figures[key]}"
        for name, figures in expected.items()
        for key in figures
        if not abs(found[name].get(key, math.nan) - figures[key]) <= 1e-3 * figures["std_error"]
    ]
    for name, value in case.get("statistic", {}).items():
        ours = model["statistics"][name]
        if not (ours is None if math.isnan(value) else ours is not None and math.isclose(ours, value, rel_tol=1e-6)):
            wrong.append(f"{name}: {ours} against {value}")
    return wrong
