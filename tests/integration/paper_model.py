"""The paper's Algorithms 1 to 3 in numpy, line by line, for runs that toss coins.

It shares no generator with the programs. Each round yields every state that chance allows, and a
test keeps those that agree with the run."""

import itertools
from dataclasses import dataclass

from pooled import Logistic, np


def top(count):
    def compress(value):
        entries = np.triu(value) if value.ndim == 2 else value
        kept = np.zeros(entries.size)
        largest = np.argsort(-np.abs(entries), axis=None, kind="stable")[:count]
        kept[largest] = entries.ravel()[largest]
        return mirrored(kept.reshape(value.shape))

    return compress


def rank(count):
    def compress(value):
        values, vectors = np.linalg.eigh(value)
        largest = np.argsort(-np.abs(values))[:count]
        return vectors[:, largest] * values[largest] @ vectors[:, largest].T

    return compress


def mirrored(upper):
    return upper + np.triu(upper, 1).T if upper.ndim == 2 else upper


def unbiased_rand_1(value):
    """Every outcome."""
    places = list(zip(*np.triu_indices(len(value)))) if value.ndim == 2 else range(len(value))
    for place in places:
        kept = np.zeros_like(value)
        kept[place] = len(places) * value[place]
        yield mirrored(kept)


# A mechanism maps the estimate h, the previous value y and the new value x to every outcome.
def ef21(compress):
    return lambda h, y, x: [h + compress(x - h)]


def cbag(compress):
    return lambda h, y, x: [h + compress(x - h), h]


def clag(zeta, compress):
    return lambda h, y, x: [h + compress(x - h) if np.sum((x - h) ** 2) > zeta * np.sum((x - y) ** 2) else h]


def v2(compress):
    return v3(lambda h, y, x: [h + change for change in unbiased_rand_1(x - y)], compress)


def v3(inner, compress):
    return lambda h, y, x: [b + compress(x - b) for b in inner(h, y, x)]


def v5(compress):
    return lambda h, y, x: [x, h + compress(x - y)]


@dataclass(frozen=True)
class Client:
    z: np.ndarray
    w: np.ndarray
    hessian: np.ndarray  # at z; it and the estimate are in the client's basis
    estimate: np.ndarray

    @property
    def error(self):
        return np.linalg.norm(self.estimate - self.hessian)


@dataclass(frozen=True)
class State:
    x: np.ndarray
    clients: tuple


class Federation:
    """Without `model` it runs Algorithm 1, which is Algorithm 2 with z = w = x."""

    def __init__(self, paths, penalty, intercept, hessian, model=None, data_basis=False, project=False):
        self.pooled = Logistic(paths, penalty, intercept)
        self.sites = [Logistic([path], 0, intercept) for path in paths]
        self.weights = [len(site.signs) / len(self.pooled.signs) for site in self.sites]
        self.identity = np.eye(len(self.pooled.names))
        self.bases = [
            np.linalg.svd(site.matrix)[2][: np.linalg.matrix_rank(site.matrix)] if data_basis else self.identity
            for site in self.sites
        ]
        self.hessian, self.project = hessian, project
        self.model = model or (lambda h, y, x: [x])
        self.flags = [True, False] if model else [True]

    def _hessian(self, i, z):
        return self.bases[i] @ self.sites[i].hessian(z) @ self.bases[i].T

    def _shifted(self, i, client):
        estimate = self.bases[i].T @ client.estimate @ self.bases[i]
        return estimate + (0 if self.project else client.error) * self.identity

    def _matrix(self, clients):
        mean = sum(self.weights[i] * self._shifted(i, client) for i, client in enumerate(clients))
        values, vectors = np.linalg.eigh(mean + np.diag(self.pooled.penalties))
        return vectors * (np.maximum(values, self.pooled.penalty) if self.project else values) @ vectors.T

    def _moved(self, i, client, z, flag):
        hessian = self._hessian(i, z)
        return [
            Client(z, z if flag else client.w, hessian, estimate)
            for estimate in self.hessian(client.estimate, client.hessian, hessian)
        ]

    def start(self):
        x = np.zeros(len(self.identity))
        return State(x, tuple(Client(x, x, self._hessian(i, x), self._hessian(i, x)) for i in range(len(self.sites))))

    def algorithm_2_model(self, state):
        matrix, z, w = self._matrix(state.clients), state.clients[0].z, state.clients[0].w
        return z - np.linalg.solve(matrix, matrix @ (z - w) + self.pooled.gradient(w))

    def algorithm_2_states(self, state, x, _sample):
        for z, flag in itertools.product(self.model(state.clients[0].z, state.x, x), self.flags):
            outcomes = [self._moved(i, client, z, flag) for i, client in enumerate(state.clients)]
            yield from (State(x, clients) for clients in itertools.product(*outcomes))

    def algorithm_3_model(self, state):
        g = sum(
            self.weights[i] * (self._shifted(i, client) @ client.w - self.sites[i].gradient(client.w))
            for i, client in enumerate(state.clients)
        )
        return np.linalg.solve(self._matrix(state.clients), g)

    def algorithm_3_states(self, state, x, sample):
        outcomes = [[client] for client in state.clients]
        for i in sample:
            chances = itertools.product(self.model(state.clients[i].z, state.x, x), self.flags)
            outcomes[i] = [moved for z, flag in chances for moved in self._moved(i, state.clients[i], z, flag)]
        return (State(x, clients) for clients in itertools.product(*outcomes))
