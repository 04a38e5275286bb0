"""Seeded random tables, and random jobs on them in the formula language."""

import random

COLUMNS = ["y", "a", "b", "year", "p", "k", "g", "h", "ok", "gap", "w", "my dose"]


def row(rng):
    a = round(rng.gauss(0, 2), 2)
    return [
        round(a + rng.gauss(5, 3), 3),
        a,
        round(rng.uniform(-3, 9), 1),
        rng.randint(1990, 2020),
        round(rng.lognormvariate(1, 0.7), 3),
        rng.choice([1, 2, 10, 20]),
        rng.choice(["low", "mid", "high", "none", "top"]),
        rng.choice(["u", "v", "w"]) if rng.random() > 0.05 else "NA",
        rng.choice(["TRUE", "FALSE"]),
        round(rng.gauss(1, 1), 2) if rng.random() > 0.1 else "NA",
        rng.choice([0, 0.5, 1, 1, 2, 3, 3, 7]),
        rng.choice([0, 5, 12.5, 40]),
    ]


def table(rng, rows):
    return "".join(",".join(map(str, cells)) + "\n" for cells in [COLUMNS] + [row(rng) for _ in range(rows)])


def space(rng):
    return rng.choice(["", " "])


def number(rng, depth):
    """An expression that is finite or missing in each row. Operators meet without parentheses, so
    that their precedence is put to the test."""
    if depth == 0:
        return rng.choice(["a", "b", "p", "k", "gap", "`my dose`"])
    x, z, gap = number(rng, depth - 1), number(rng, rng.randrange(depth)), space(rng)
    constant = rng.choice(["2", "0.5", "3L", "1e1", ".25", "1.50", "pi", "-2"])
    return rng.choice(
        [
            f"{x}{gap}{rng.choice('+-*')}{gap}{z}",
            f"{x}{gap}{rng.choice('+-*/')}{gap}{constant}",
            f"-{x}{gap}+{gap}{z}{gap}/{gap}p",
            f"-a{gap}{rng.choice(['^', '**'])}{gap}2 + {x}",
            f"p^-{rng.choice(['1', '0.5', '2^-1'])} * {x}",
            f"({x}){gap}*{gap}({z})",
            f"{x} + year{gap}{rng.choice(['%%', '%/%'])}{gap}{rng.choice(['7', '-3'])} %% 5",
            f"{rng.choice(['log', 'log2', 'log10', 'log1p', 'sqrt'])}(abs({x}) + p)",
            f"log(p + ({x})^2, {rng.choice(['base = 3', '10'])})",
            f"{rng.choice(['sin', 'atan', 'floor', 'ceiling', 'round', 'sign'])}({x}) + b",
            f"exp(-abs({x}) / 10)",
            f"{rng.choice(['pmin', 'pmax'])}({x},{gap}{z}{rng.choice(['', ', a'])})",
            f"ifelse({truth(rng, depth - 1)}, {x}, {rng.choice([z, constant, 'NA'])})",
            f"ifelse(a > 0, log(a), {x})",
            f"as.numeric({truth(rng, depth - 1)}) + {x}",
            f"ok * {x}",
        ]
    )


def truth(rng, depth):
    if depth == 0:
        return rng.choice(
            [
                f"{rng.choice(['a', 'b', 'gap'])}{space(rng)}{rng.choice(['<', '<=', '>', '>='])} 1",
                f"k {rng.choice(['==', '!='])} 10",
                f"h {rng.choice(['==', '!='])} 'v'",
                'g %in% c("low", "top")',
                'h %in% c("u", NA)',
                "k %in% 1:2",
                "year %in% seq(1990, 2020, by = 3)",
                "is.na(gap)",
                "ok == T",
                "a + 1 > b / 2",
                "year * 100 > 200000",
                "p / 1e4 < 0.0003",
            ]
        )
    x, z = truth(rng, depth - 1), truth(rng, depth - 1)
    return rng.choice([f"{x} & {z}", f"{x}|{z}", f"!{x}", f"!({x}) & {z}", f"!ok | {x}"])


def variable(rng):
    flag = rng.choice(["TRUE", "FALSE"])
    choices = [
        rng.choice(["a", "b", "p", "gap", "`my dose`"]),
        rng.choice(["g", "h", "ok"]),
        rng.choice(["g", "h", ".site"]),
        f"I({number(rng, rng.randint(1, 3))})",
        f"sqrt(abs({number(rng, 1)}))",
        f"I({truth(rng, rng.randint(0, 2))})",
        "(b > 2.5)",
        rng.choice(["factor(k)", "as.factor(`my dose`)", "ordered(k)", "factor(year %% 3)", "factor(a > 0)"]),
        rng.choice(['relevel(factor(h), ref = "w")', "relevel(factor(k), '10')"]),
        rng.choice(
            [
                "factor(k, levels = c(10, 2, 1))",
                'factor(g, c("top", "low", "mid"), c("x", "z", "x"))',
                'factor(`my dose`, labels = c("none", "b", "a", "most"))',
                'ifelse(a > 0, "up", ifelse(ok, "level", "down"))',
            ]
        ),
        f"cut(b, c(-Inf, 0, 4.5, Inf), right = {flag})",
        f"cut(year, breaks = seq(1990, 2020, 10), include.lowest = TRUE, right = {flag})",
        rng.choice(['cut(p, c(5, 0, 2.5), labels = c("b", "a"))', "cut(b, -1:2 * 4, ordered_result = TRUE)"]),
        f"poly({rng.choice(['a', 'year', 'log(p)'])}, {rng.choice(['1', '2', 'degree = 3', '5'])})",
        "poly(b, 2, raw = TRUE)",
        f"scale({rng.choice(['gap', 'year', 'p, center = FALSE', 'p, scale = FALSE', 'a, 1, 2', 'a * b'])})",
        rng.choice(["I(scale(b)^2)", "I((year - mean(year)) / sd(year))"]),
        rng.choice(["as.numeric(factor(g))", "as.integer(factor(k))", "as.numeric(cut(b, c(-3, 0, 9)))"]),
        f"ns(b, knots = {rng.choice(['3', 'c(1, 4)'])}, Boundary.knots = c(-1, 8))",
        f"bs(a, knots = 0, degree = {rng.randint(1, 3)}, Boundary.knots = c(-3, 3))",
    ]
    return rng.choice(choices)


def terms(rng):
    x, z, u = variable(rng), variable(rng), rng.choice(["ok", "a", "h"])
    return rng.choice(
        [x, x, x, f"{x} + {z}", f"{x}*{z}", f"{x}:{u}", f"{u}/{x}", f"{u} + {x} %in% {u}", f"({x} + {u} + p)^2"]
        + [f"(ok + h)/{x}", f"{x} * p - p", f"h/ok/{rng.choice(['a', 'log(p)'])}"]
    )


def job(rng):
    """The options of a gaussian fit, by name."""
    outcome = rng.choice(["y", "y", "y + a/2", "log(abs(y) + 1)", "scale(y)", "I(y > 5)"])
    right = " + ".join(terms(rng) for _ in range(rng.randint(1, 2)))
    options = {"formula": f"{outcome} ~ {right}{rng.choice(['', '', '', ' - 1', ' + offset(b / 2)'])}"}
    if rng.random() < 0.3:
        options["weights"] = rng.choice(["w", "1/p", "ifelse(ok, 2, 1)", "abs(gap) + 1"])
    if rng.random() < 0.3:
        options["subset"] = rng.choice(['g != "high"', "gap > 0 | ok", "b < 8 & !(k == 2)", 'h != "u"'])
    if rng.random() < 0.4:
        options["levels"] = rng.choice(["g=none,low", "g=top,high,mid,low,none; h=v"])
    if rng.random() < 0.3:
        options["ordered"] = "g"
    return options


def generate(seed, sites, rows, jobs):
    rng = random.Random(seed)
    return [table(rng, rows + 7 * site) for site in range(sites)], [job(rng) for _ in range(jobs)]
