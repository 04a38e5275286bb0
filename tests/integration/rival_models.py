"""The paper's five rivals in numpy, from their definitions and with none of n3pc's shortcuts.

Each is a generator of the models after the start. A random method takes its draws as arguments.
"""

import itertools

from pooled import Logistic, np


class Sites:
    """L2 logistic regression over sites of unequal size. Each site's loss includes the penalty."""

    def __init__(self, paths, penalty, intercept=False):
        self.pooled = Logistic(paths, penalty, intercept)
        self.parts = [Logistic([path], penalty, intercept) for path in paths]
        self.weights = np.array([len(part.signs) for part in self.parts]) / len(self.pooled.signs)
        self.dimension = len(self.pooled.names)

    def mean(self, values):
        return np.tensordot(self.weights, np.array(list(values)), 1)

    def backtrack(self, x, direction, alpha, beta):
        objective, size = self.pooled.objective, 1
        while objective(x + size * direction) > objective(x) + alpha * size * (self.pooled.gradient(x) @ direction):
            size *= beta
        return x + size * direction


def giant(sites, x, alpha=0.1, beta=0.25):
    while True:
        g = sites.pooled.gradient(x)
        x = sites.backtrack(x, -sites.mean(np.linalg.solve(part.hessian(x), g) for part in sites.parts), alpha, beta)
        yield x


def dingo_direction(sites, x, theta, phi):
    """The direction, and the number of the case that gave it."""
    g, d = sites.pooled.gradient(x), sites.dimension
    hessians = [part.hessian(x) for part in sites.parts]
    product, bound = sites.mean(hessians) @ g, theta * (g @ g)
    solution = sites.mean(np.linalg.pinv(h) @ g for h in hessians)
    if solution @ product >= bound:
        return -solution, 1
    stacked = [np.vstack([h, phi * np.eye(d)]) for h in hessians]
    damped = [np.linalg.lstsq(tall, np.r_[g, np.zeros(d)], rcond=None)[0] for tall in stacked]
    if sites.mean(damped) @ product >= bound:
        return -sites.mean(damped), 2
    directions = []
    for tall, v in zip(stacked, damped):
        u = np.linalg.solve(tall.T @ tall, product)
        directions.append(-v - max(bound - v @ product, 0) / (u @ product) * u)
    return sites.mean(directions), 3


def dingo(sites, x, theta=1e-4, phi=1e-6, rho=1e-4, cases=None):
    gradient = sites.pooled.gradient
    while True:
        p, case = dingo_direction(sites, x, theta, phi)
        if cases is not None:
            cases.add(case)
        g = gradient(x)
        for size in 0.5 ** np.arange(11):
            after = gradient(x + size * p)
            if after @ after <= g @ g + 2 * size * rho * (p @ sites.pooled.hessian(x) @ g):
                break
        x = x + size * p
        yield x


def fib_ios(sites, x, alpha=0.5, beta=0.9):
    gaps = [1, 1]
    while True:
        gaps.append(gaps[-1] + gaps[-2])
        penalty = np.diag(sites.pooled.penalties)
        spectra = [np.linalg.eigh(part.hessian(x) - penalty) for part in sites.parts]
        for sent in range(1, min(gaps[-2], sites.dimension - 1) + 1):
            estimate = sites.mean((v * np.maximum(values, values[-sent - 1])) @ v.T for values, v in spectra)
            x = sites.backtrack(x, -np.linalg.solve(estimate + penalty, sites.pooled.gradient(x)), alpha, beta)
            yield x


def nl1(sites, x, compress, rate):
    """`compress(site, errors)` is unbiased, and `rate(rows)` is 1 / (1 + its variance)."""

    def curvatures(part):
        chance = 1 / (1 + np.exp(-part.matrix @ x))
        return chance * (1 - chance)

    estimates = [curvatures(part) for part in sites.parts]
    for round_ in itertools.count():
        hessian = sites.mean((part.matrix.T * h) @ part.matrix / len(h) for part, h in zip(sites.parts, estimates))
        for site, (part, h) in enumerate(zip(sites.parts, estimates)):
            if round_ > 0:
                h[:] = np.maximum(h + rate(len(h)) * compress(site, curvatures(part) - h), 0)
        x = x - np.linalg.solve(hessian + np.diag(sites.pooled.penalties), sites.pooled.gradient(x))
        yield x


def adiana(sites, x, compress, omega, coin):
    """`coin(p)` is true with that probability. The shifts start exact, and the server adds the penalty."""
    penalties, mu, n = sites.pooled.penalties, sites.pooled.penalty, 1 / (sites.weights @ sites.weights)
    smoothness = mu + sites.mean(np.linalg.norm(part.matrix, 2) ** 2 / (4 * len(part.signs)) for part in sites.parts)
    p, eta = 1, 1 / (2 * smoothness)
    if omega > 0:
        p = min(1, max(1, np.sqrt(n / (32 * omega)) - 1) / (2 * (1 + omega)))
        eta = min(eta, n / (64 * omega * (2 * p * (omega + 1) + 1) ** 2 * smoothness))
    theta = min(1 / 4, np.sqrt(eta * mu / p))
    gamma = eta / (2 * (theta + eta * mu))
    beta = 1 - gamma * mu
    y = z = w = x
    shifts = np.array([part.gradient(x) - penalties * x for part in sites.parts])
    for round_ in itertools.count():
        x = theta * z + w / 2 + (1 / 2 - theta) * y
        g = penalties * x + sites.mean(shifts)
        for site, (part, weight) in enumerate(zip(sites.parts, sites.weights)) if round_ > 0 else ():
            at_x, at_w = (compress(site, part.gradient(v) - penalties * v - shifts[site]) for v in (x, w))
            g = g + weight * at_x
            shifts[site] += at_w / (1 + omega)
        w, y = y if coin(p) else w, x - eta * g
        z = beta * z + (1 - beta) * x + gamma / eta * (y - x)
        yield y
