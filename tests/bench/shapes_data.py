"""Data of other shapes than the public sets: generated text and tables, and Fashion-MNIST."""

import gzip
from pathlib import Path

import numpy as np
import numpy.typing as npt
import scipy.sparse as sp

FASHION = Path("/usr/share/datasets/fashion-mnist")
TOPICS = 20
Labels = npt.NDArray[np.int64]


def draw_labels(margins: npt.NDArray[np.float64], random: np.random.Generator) -> Labels:
    return np.where(random.random(len(margins)) < 1 / (1 + np.exp(-margins)), 1, -1)


def text(rows: int, words: int, length: int, weighted: bool, seed: int = 0) -> tuple[sp.csr_matrix, Labels]:
    """Documents of Zipf-distributed words, some of them special to a topic: counts, or tf-idf of norm 1."""
    random = np.random.default_rng(seed)
    odds = np.cumsum(1 / (np.arange(words) + 2.7))
    lengths = np.maximum(3, random.lognormal(np.log(length) - 0.3, 0.8, rows).astype(int))
    row = np.repeat(np.arange(rows), lengths)
    word = np.searchsorted(odds, odds[-1] * random.random(len(row)))
    topic = random.integers(0, TOPICS, rows)
    word = np.where(random.random(len(row)) < 0.3, (7 * word + 37 * topic[row] + 50) % words, word)
    x = sp.csr_matrix((np.ones(len(row)), (row, random.permutation(words)[word])), (rows, words))
    if weighted:
        x.data *= 1 + np.log(rows / np.bincount(x.indices)[x.indices])
        x.data /= np.repeat(np.sqrt(np.add.reduceat(x.data**2, x.indptr[:-1])), np.diff(x.indptr))
    margins = x @ random.normal(size=words)
    return x, draw_labels(2 * (margins - margins.mean()) / margins.std() + 3 * (topic % 2) - 1.5, random)


def dense(rows: int, columns: int, seed: int = 0) -> tuple[sp.csr_matrix, Labels]:
    """Normal columns that share a few factors."""
    random = np.random.default_rng(seed)
    x = random.normal(size=(rows, columns)) + random.normal(size=(rows, 5)) @ random.normal(size=(5, columns)) / 4
    return sp.csr_matrix(x), draw_labels(x @ random.normal(size=columns) * 2 / np.sqrt(columns), random)


def fashion(rows: int = 60000) -> tuple[sp.csr_matrix, Labels]:
    """The training images of Xiao, Rasul and Vollgraf's Fashion-MNIST, with pixels from 0 to 1."""
    pixels = np.frombuffer(gzip.decompress((FASHION / "train-images-idx3-ubyte.gz").read_bytes()), np.uint8, offset=16)
    labels = np.frombuffer(gzip.decompress((FASHION / "train-labels-idx1-ubyte.gz").read_bytes()), np.uint8, offset=8)
    return sp.csr_matrix(pixels.reshape(-1, 784)[:rows]) / 255, labels[:rows].astype(np.int64)


def write(path: Path, x: sp.csr_matrix, labels: Labels) -> None:
    """As a LIBSVM file, with six digits."""
    x.sort_indices()
    with path.open("w") as file:
        for row, label in enumerate(labels):
            span = slice(x.indptr[row], x.indptr[row + 1])
            cells = np.column_stack([x.indices[span] + 1, x.data[span]]).ravel().tolist()
            file.write(f"{label}{' %d:%.6g' * (len(cells) // 2) % tuple(cells)}\n")
