"""Seeded data that is hard on an optimiser, and the gradient of every loss in extended precision."""

from dataclasses import dataclass

from pooled import INTERCEPT, np


def raw_columns(random, rows, features, correlation, offset):
    """Correlated columns, up to `offset` deviations off centre, of scales from 1e-3 to 1e4; and
    a linear function of them that has a deviation of about 1."""
    common, own = random.normal(size=(rows, 1)), random.normal(size=(rows, features))
    centred = np.sqrt(correlation) * common + np.sqrt(1 - correlation) * own
    signal = centred @ random.normal(size=features)
    columns = (centred + offset * random.uniform(0.5, 1, features)) * np.logspace(-3, 4, features)
    return columns, signal / signal.std()


def plain_columns(random, rows, features):
    columns = random.normal(size=(rows, features))
    return columns, columns @ random.normal(size=features) / np.sqrt(features)


def draw_labels(random, loss, signal):
    if loss == "logistic":
        return np.where(2 * signal + random.logistic(size=len(signal)) > 0, 1, -1)
    if loss == "poisson":
        return random.poisson(np.exp(3 + signal / 2))
    if loss == "multinomial":
        return np.digitize(2 * signal + random.logistic(size=len(signal)), [-1, 1])
    return signal + random.normal(size=len(signal))


@dataclass
class Problem:
    """The rows go to the sites in order, `sizes` of them to each."""

    matrix: np.ndarray
    labels: np.ndarray
    sizes: list
    penalty: float
    loss: str = "logistic"
    intercept: bool = False
    sigma: float = 0.1

    def sorted_by_label(self):
        order = np.argsort(self.labels, kind="stable")
        self.matrix, self.labels = self.matrix[order], self.labels[order]
        return self

    def _by_site(self, rows):
        return np.split(rows, np.cumsum(self.sizes)[:-1])

    def write(self, folder):
        """Writes a LIBSVM file for each site, and returns the arguments that fit them."""
        paths = []
        for rows, labels in zip(self._by_site(self.matrix), self._by_site(self.labels)):
            paths.append(folder / f"site{len(paths)}.svm")
            with paths[-1].open("w") as file:
                for row, label in zip(rows.tolist(), labels.tolist()):
                    print(label, *(f"{index}:{value}" for index, value in enumerate(row, 1) if value), file=file)
        loss = f"logsumexp:sigma={self.sigma}" if self.loss == "logsumexp" else self.loss
        return [*paths, "--loss", loss, "--lambda", self.penalty, *["--intercept"] * self.intercept]

    def _slopes(self, margins):
        """The mean loss's derivative in each margin."""
        labels = self.labels[:, None]
        if self.loss == "logsumexp":
            sites = self._by_site((margins - labels) / self.sigma)
            powers = [np.exp(site - site.max()) for site in sites]
            return np.concatenate([site / site.sum() for site in powers]) / len(sites)
        if self.loss == "gaussian":
            return (margins - labels) / len(labels)
        if self.loss == "poisson":
            return (np.exp(margins) - labels) / len(labels)
        total = np.logaddexp(0, np.logaddexp.reduce(margins, axis=1, keepdims=True))
        return (np.exp(margins - total) - (labels == np.unique(labels)[1:])) / len(labels)

    def gradient_norm(self, coefficients):
        """At the coefficients by name that support.read_coefficients() returns."""
        terms = [str(index + 1) for index in range(self.matrix.shape[1])] + [INTERCEPT] * self.intercept
        classes = [f"{label}/" for label in np.unique(self.labels)[1:]] if self.loss == "multinomial" else [""]
        x = np.array([[coefficients[prefix + term] for prefix in classes] for term in terms], np.longdouble)
        design = np.column_stack([self.matrix, *[np.ones(len(self.labels))] * self.intercept])
        penalties = np.array([[self.penalty * (term != INTERCEPT)] for term in terms])
        return float(np.linalg.norm(design.T @ self._slopes(design @ x) + penalties * x))
