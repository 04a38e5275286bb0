"""Unpenalised generalised linear models in numpy and scipy, independent of the code under test."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from scipy import special, stats

MEANS = {"logistic": special.expit, "poisson": np.exp, "gaussian": lambda eta: eta}
VARIANCES = {"logistic": lambda mu: mu * (1 - mu), "poisson": lambda mu: mu, "gaussian": np.ones_like}


def deviance(loss, y, mu):
    if loss == "gaussian":
        return ((y - mu) ** 2).sum()
    if loss == "poisson":
        return 2 * special.kl_div(y, mu).sum()
    return -2 * stats.bernoulli.logpmf(y, mu).sum()


class Fit:
    """By reweighted least squares, as R's glm() does it."""

    def __init__(self, loss, matrix, y, offset=0):
        rows, columns = matrix.shape
        mu = {"logistic": (y + 0.5) / 2, "poisson": y + 0.1, "gaussian": y}[loss]
        eta = {"logistic": special.logit, "poisson": np.log, "gaussian": lambda mu: mu}[loss](mu)
        for _ in range(40):
            root = np.sqrt(VARIANCES[loss](mu))
            q, r = np.linalg.qr(matrix * root[:, None])
            self.values = np.linalg.solve(r, q.T @ (root * (eta - offset) + (y - mu) / root))
            eta = matrix @ self.values + offset
            mu = MEANS[loss](eta)
        self.deviance = deviance(loss, y, mu)
        self.dispersion = self.deviance / (rows - columns) if loss == "gaussian" else 1
        self.std_errors = np.linalg.norm(np.linalg.inv(r), axis=1) * np.sqrt(self.dispersion)
        self.distribution = stats.t(rows - columns) if loss == "gaussian" else stats.norm
        if loss == "gaussian":
            likelihood = stats.norm.logpdf(y, mu, np.sqrt(self.deviance / rows)).sum() - 1
        else:
            likelihood = (stats.poisson if loss == "poisson" else stats.bernoulli).logpmf(y, mu).sum()
        self.aic = 2 * columns - 2 * likelihood


def write_tables(folder, columns, sites=2, stem="site"):
    """Deals the rows of {name: values} to CSV files, and returns their paths."""

    def cell(value):
        return f'"{value}"' if isinstance(value, str) else repr(value)

    rows = [",".join(map(cell, row)) for row in zip(*(np.asarray(c).tolist() for c in columns.values()))]
    paths = [folder / f"{stem}{number + 1}.csv" for number in range(sites)]
    for number, path in enumerate(paths):
        path.write_text("\n".join([",".join(map(cell, columns)), *rows[number::sites]]) + "\n")
    return paths
