"""Pooled L2 logistic regression in numpy, independent of the code under test."""

import os

# Beside the processes under test, more BLAS threads would only spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from pathlib import Path

import numpy as np

INTERCEPT = "(Intercept)"


def read_libsvm(*paths):
    """The labels, and each row as {index: value}, of clean files."""
    labels, rows = [], []
    for path in paths:
        for line in Path(path).read_text().splitlines():
            if fields := line.partition("#")[0].split():
                labels.append(float(fields[0]))
                pairs = (field.split(":") for field in fields[1:])
                rows.append({int(index): float(value) for index, value in pairs})
    return np.array(labels), rows


def write_sites(folder, sites=3, rows=60, features=6, seed=0):
    """Writes seeded LIBSVM files site1.svm and so on, and returns their paths."""
    random = np.random.default_rng(seed)
    truth = random.normal(size=features)
    paths = [Path(folder) / f"site{number}.svm" for number in range(1, sites + 1)]
    for path in paths:
        matrix = random.normal(random.normal(scale=0.3), size=(rows, features))
        labels = np.where(matrix @ truth + random.logistic(size=rows) > 0, 1, -1)
        with path.open("w") as file:
            for label, row in zip(labels, matrix):
                print(label, *(f"{index}:{value:.6g}" for index, value in enumerate(row, 1)), file=file)
    return paths


class Logistic:
    """The objective on all rows of the files. A point is a vector in the order of `names`, or
    the coefficients by name that support.read_coefficients() returns."""

    def __init__(self, paths, penalty=None, intercept=False):
        labels, rows = read_libsvm(*paths)
        indices = sorted(set().union(*rows))
        column = {index: position for position, index in enumerate(indices)}
        self.names = [str(index) for index in indices] + [INTERCEPT] * intercept
        self.matrix = np.zeros((len(rows), len(self.names)))
        self.matrix[:, len(indices) :] = 1
        for target, row in zip(self.matrix, rows):
            target[[column[index] for index in row]] = list(row.values())
        self.signs = np.where(labels == labels.max(), 1.0, -1.0)
        self.penalty = 1 / len(rows) if penalty is None else penalty
        self.penalties = np.array([self.penalty * (name != INTERCEPT) for name in self.names])

    def _split(self, point):
        """The vector, and the coefficients of features that no row has."""
        if not isinstance(point, dict):
            return np.asarray(point), np.zeros(0)
        unused = [point[name] for name in point.keys() - set(self.names)]
        return np.array([point[name] for name in self.names]), np.array(unused)

    def _margins(self, x):
        return self.signs * (self.matrix @ x)

    def objective(self, point):
        x, unused = self._split(point)
        squares = self.penalties @ x**2 + self.penalty * (unused @ unused)
        return np.logaddexp(0, -self._margins(x)).mean() + squares / 2

    def gradient(self, point):
        x, _ = self._split(point)
        misfit = np.exp(-np.logaddexp(0, self._margins(x)))
        return self.penalties * x - self.matrix.T @ (self.signs * misfit) / len(misfit)

    def gradient_norm(self, point):
        _, unused = self._split(point)
        return np.linalg.norm(np.concatenate([self.gradient(point), self.penalty * unused]))

    def hessian(self, point):
        margins = self._margins(self._split(point)[0])
        curvature = np.exp(-np.logaddexp(0, margins) - np.logaddexp(0, -margins))
        return (self.matrix.T * curvature) @ self.matrix / len(margins) + np.diag(self.penalties)

    def optimum(self):
        """The minimiser by name, from damped Newton steps."""
        x = np.zeros(len(self.names))
        for _ in range(200):
            step = np.linalg.solve(self.hessian(x), self.gradient(x))
            if np.linalg.norm(step) <= 1e-9 * (1 + np.linalg.norm(x)):
                return dict(zip(self.names, x - step))
            while self.objective(x - step) > self.objective(x) + 1e-14:
                step /= 2
            x -= step
        raise AssertionError("the pooled Newton method did not converge")
