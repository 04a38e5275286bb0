"""Tables with low means, skew, rare events, huge counts, empty groups and uneven sites.

A linear program says whether each is separated, and R gives the fit of those that are not.
"""

import json
import math
import subprocess
from pathlib import Path

import numpy as np
from scipy.optimize import linprog

from support import read_model, read_summary

LINKS = {
    "binomial": ["logit", "probit", "cloglog", "cauchit", "log", "identity"],
    "poisson": ["log", "identity", "sqrt"],
    "gaussian": ["log", "inverse"],
    "gamma": ["inverse", "log", "identity"],
    "inverse-gaussian": ["1/mu^2", "inverse", "log", "identity"],
    "ordinal": ["logit", "probit", "cloglog"],
}
TIMES = ["cox", "weibull", "exponential", "lognormal", "loglogistic"]
LOSSES = [f"{family}:link={link}" for family in LINKS for link in LINKS[family]] + ["negbin", "multinomial", *TIMES]

UNGUARDED = ["--min-level-rows", "1", "--min-rows", "1"]

# A fit that takes more has stalled without noticing.
MOST_ROUNDS = 150


def draw_outcome(random, family, effect, in_empty_group):
    """The columns y and, for times, e."""
    rows, mean = len(effect), np.exp(effect)
    if family == "binomial":
        odds = random.choice([0.02, 0.1, 0.5]) * mean ** random.choice([1, 1, 8])
        return {"y": (random.random(rows) < odds / (1 + odds)) * ~in_empty_group}
    if family in ("poisson", "negbin"):
        theta = random.choice([0.1, 0.5, 2, 20, 1e9])
        rate = random.choice([0.1, 0.3, 1, 10, 1e7]) * mean * random.gamma(theta, 1 / theta, rows)
        return {"y": random.poisson(rate) * ~in_empty_group}
    if family in ("ordinal", "multinomial"):
        latent = random.choice([1, 3, 30]) * effect + random.logistic(size=rows)
        cuts = np.quantile(latent, random.choice([[0.3, 0.5, 0.8], [0.8, 0.9, 0.96]]))
        return {"y": np.searchsorted(cuts, latent) * ~in_empty_group}
    skewed = random.choice([1e-3, 1, 1e4]) * mean * random.lognormal(0, random.choice([0.5, 1, 2]), rows)
    if family not in TIMES:
        return {"y": skewed}
    if random.random() < 0.2:
        skewed *= mean**6
    return {"y": skewed, "e": (random.random(rows) < random.choice([0.05, 0.3, 0.9])) * ~in_empty_group}


def draw_table(random, family):
    rows = random.choice([24, 60, 200, 1000])
    z = random.normal(size=rows)
    x = [z, np.exp(z), np.rint(50 + 12 * z)][random.integers(3)]
    g = random.permutation(np.r_[0, 0, 1, 1, 2, 2, random.choice(3, rows - 6, p=random.dirichlet([2, 2, 2]))])
    effect = random.uniform(-0.8, 0.8) * z + random.normal(0, 0.5, 3)[g]
    empty_group = random.integers(3) if random.random() < 0.2 else -1
    table = {"x": x, "g": g, **draw_outcome(random, family, effect, g == empty_group)}
    order = np.argsort(x) if random.random() < 0.3 else np.arange(rows)
    ends = [5, 5 + rows // 6] if random.random() < 0.5 else [rows // 3, 2 * rows // 3]
    table = {name: 1 * column[order] for name, column in table.items()}
    return table | {"site": np.searchsorted(ends, np.arange(rows), side="right")}


def risk_set_pairs(table, design):
    """Each event against the rows that leave before the next one, and against that one."""
    for site in range(3):
        event = None
        for row in sorted(np.flatnonzero(table["site"] == site), key=lambda row: table["y"][row]):
            if event is not None:
                yield design[event] - design[row]
            event = row if table["e"][row] else event


def gains_and_ties(loss, table):
    """Along a direction of separation, no row of the first matrix falls and none of the second moves."""
    family, y, x = loss.split(":")[0], table["y"], table["x"]
    design = np.c_[np.ones(len(y)), (x - x.mean()) / x.std(), table["g"] == 1, table["g"] == 2]
    if loss in ("poisson:link=log", "binomial:link=log", "negbin"):
        return -design[y == 0], design[y > 0]
    if family == "binomial" and not loss.endswith("identity"):
        return (2 * y[:, None] - 1) * design, None
    if family == "cox":
        return np.array(list(risk_set_pairs(table, design))), None
    if family in TIMES:
        return design[table["e"] == 0], design[table["e"] == 1]
    if family not in ("ordinal", "multinomial"):
        return [], None
    y = np.unique(y, return_inverse=True)[1]
    unit = np.eye(y.max() + 1)
    if family == "ordinal":
        below, above = np.c_[-design, unit[y]][y < y.max()], np.c_[design, -unit[y - 1]][y > 0]
        return np.r_[below, above], None
    return np.array([np.kron(unit[k] - other, row) for k, row in zip(y, design) for other in unit]), None


def is_separated(loss, table):
    gains, ties = gains_and_ties(loss, table)
    if len(gains) == 0:
        return False
    zeros = None if ties is None else np.zeros(len(ties))
    return linprog(-gains.sum(axis=0), -gains, np.zeros(len(gains)), ties, zeros, bounds=(-1, 1)).fun < -1e-6


def has_enough_outcomes(family, table):
    """With fewer, a job is refused, has columns set aside, or fits its times exactly."""
    if family in TIMES:
        return table["e"].sum() > 4
    return len(set(table["y"])) > (2 if family in ("ordinal", "multinomial") else 1)


def write_sites(table, stem):
    names = [name for name in table if name != "site"]
    cells = table | {"g": np.array(list("pqr"))[table["g"]]}
    for site in range(3):
        rows = zip(*(cells[name][table["site"] == site].tolist() for name in names))
        path = Path(f"{stem}{'abc'[site]}.csv")
        path.write_text("".join(",".join(map(str, row)) + "\n" for row in [names, *rows]))
        yield str(path)


def draw_case(random, loss, stem):
    family = loss.split(":")[0]
    while not has_enough_outcomes(family, table := draw_table(random, family)):
        pass
    formula = ("Surv(y, e)" if family in TIMES else "y") + " ~ x + g" + " + strata(.site)" * (family == "cox")
    files = list(write_sites(table, stem))
    arguments = [*files, *UNGUARDED, "--loss", loss, "--formula", formula]
    separated = bool(is_separated(loss, table))
    return {"loss": loss, "formula": formula, "files": files, "arguments": arguments, "separated": separated}


def draw_cases(folder, seed, losses):
    """Each case has its "arguments" for `n3pc train`, whether it is "separated", and R's "fit" or None."""
    random = np.random.default_rng(seed)
    cases = [draw_case(random, loss, Path(folder) / str(number)) for number, loss in enumerate(losses)]
    finite = [case for case in cases if not case["separated"]]
    listing = Path(folder) / "cases.json"
    listing.write_text(json.dumps(finite))
    command = ["Rscript", "--vanilla", Path(__file__).with_suffix(".R"), listing]
    for case, fit in zip(finite, json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)):
        case["fit"] = fit
    return cases


def fault_of_fit(fit, model):
    """A likelihood that is not concave may have several peaks, and a higher one than R's will do."""
    statistics = model["statistics"]
    deviance = -2 * statistics["log_likelihood"] if "nuisance" in model else statistics["deviance"]
    if deviance < fit["deviance"] - 1e-8 * abs(fit["deviance"]):
        return None
    for ours, value, error in zip(model["coefficients"], fit["value"], fit["std_error"], strict=True):
        is_near = abs(ours["value"] - value) < 1e-3 * error + 1e-6 * abs(value)
        if not (is_near and math.isclose(ours.get("std_error", math.nan), error, rel_tol=1e-2)):
            return f"{ours} against {value} and {error}; deviance {deviance} against {fit['deviance']}"
    return None


def fault(case, out, most_rounds=MOST_ROUNDS):
    """What is wrong with the result in the folder `out`, or None."""
    summary = read_summary(out)
    ending = f"{summary['status']} after {summary['rounds']} rounds: {summary['reason']}"
    if "lies on a bound" in ending and not case.get("fit"):
        return None
    if (summary["status"] == "separated") != case["separated"]:
        return ("missed separation: " if case["separated"] else "false alarm: ") + ending
    if case.get("fit"):
        if summary["status"] != "converged":
            return ending
        if wrong := fault_of_fit(case["fit"], read_model(out)):
            return wrong
    return ending if summary["rounds"] > most_rounds or "--max-rounds" in ending else None
