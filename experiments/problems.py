"""The paper's problems: each one's sites, loss and penalty, and the models to start from."""

import json
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np

CLIENTS = {"a1a": 16, "a9a": 80, "w2a": 50, "w8a": 142, "phishing": 100}
SYNTHETIC = {f"Synt({level},{level})": level for level in ("0.5", "1", "1.5", "2")}
SYNTHETIC_SHAPE = "--clients 20 --rows 1000 --features 100"

# Rows go to the sites in turn, or in equal blocks without the remainder: shuffled as the paper says, or in the
# file's order as in its authors' code for FedNL.
SPLITS = ("dealt", "shuffled", "blocks")

# "near" is where Newton's method, from zero, first has a gradient norm of at most this.
NEAR = "1e-2"
# "offset" adds this to every coefficient of the optimum, as the authors' code for FedNL does.
# "scatter" gives it random signs, since a common shift leaves the Softmax of some data unchanged.
OFFSET = 0.1


@dataclass(frozen=True)
class Problem:
    """Written DATA:LAMBDA, or DATA:LAMBDA:SIGMA for the Softmax loss."""

    data: str
    penalty: str
    sigma: str = ""

    def __str__(self) -> str:
        return f"{self.data}, λ {self.penalty}" + (f", σ {self.sigma}" if self.sigma else "")

    @property
    def stem(self) -> str:
        return "-".join(filter(None, [self.data, self.penalty, self.sigma]))


def shift_for_softmax(lines: list[str], dimension: int, sigma: float) -> list[str]:
    """Takes a site's gradient at 0 from each of its rows, which makes 0 the optimum."""
    labels, rows = np.zeros(len(lines)), np.zeros((len(lines), dimension))
    for number, line in enumerate(lines):
        label, *pairs = line.split()
        labels[number] = float(label)
        for index, value in (pair.split(":") for pair in pairs):
            rows[number, int(index) - 1] = float(value)
    shares = np.exp((labels.min() - labels) / sigma)
    rows -= shares @ rows / shares.sum()
    return [
        " ".join([repr(label), *(f"{index}:{value!r}" for index, value in enumerate(row, 1))])
        for label, row in zip(labels.tolist(), rows.tolist())
    ]


@dataclass(frozen=True)
class Bench:
    program: str
    data: Path
    out: Path
    threads: str
    split: str

    def n3pc(self, *arguments: str | Path) -> None:
        subprocess.run([self.program, *arguments], check=True, stdout=subprocess.DEVNULL)

    def has(self, problem: Problem) -> bool:
        return problem.data in SYNTHETIC or (self.data / problem.data).is_file()

    def write_sites(self, problem: Problem, folder: Path) -> None:
        if level := SYNTHETIC.get(problem.data):
            self.n3pc("synth", "--alpha", level, "--beta", level, *SYNTHETIC_SHAPE.split(), "--out", folder)
            return
        lines, count = (self.data / problem.data).read_text().splitlines(), CLIENTS[problem.data]
        dimension = max(int(pair.split(":")[0]) for line in lines for pair in line.split()[1:])
        size = len(lines) // count
        if self.split == "shuffled":
            lines = [lines[row] for row in np.random.default_rng(0).permutation(len(lines))]
        folder.mkdir(parents=True)
        for site in range(count):
            rows = lines[site::count] if self.split == "dealt" else lines[site * size : (site + 1) * size]
            if problem.sigma:
                rows = shift_for_softmax(rows, dimension, float(problem.sigma))
            (folder / f"site{site:03}.svm").write_text("\n".join(rows) + "\n")

    def job(self, problem: Problem) -> list[str]:
        """The sites and the options that every run on this problem shares."""
        folder = self.out / "data" / "-".join([problem.data, problem.sigma, self.split])
        if not folder.exists():
            self.write_sites(problem, folder)
        loss = f"logsumexp:sigma={problem.sigma}" if problem.sigma else "logistic"
        options = ["--loss", loss, "--lambda", problem.penalty, "--threads", self.threads, "--overwrite"]
        return [*sorted(map(str, folder.glob("*.svm"))), *options]

    def fit(self, problem: Problem, name: str, *options: str) -> Path:
        folder = self.out / "starts" / f"{problem.stem}-{name}"
        self.n3pc("train", *self.job(problem), *options, "--out", folder)
        return folder / "model.json"

    def dimension(self, problem: Problem) -> int:
        return len(json.loads(self.fit(problem, "optimum").read_text())["coefficients"])

    def start(self, problem: Problem, name: str) -> list[str]:
        """The option for the start "zero", "near", "offset" or "scatter"."""
        if name == "zero":
            return []
        if name == "near":
            return ["--start", str(self.fit(problem, name, "--method", "newton", "--tol", NEAR))]
        path = self.fit(problem, name)
        model = json.loads(path.read_text())
        random = np.random.default_rng(0)
        for coefficient in model["coefficients"]:
            coefficient["value"] += OFFSET if name == "offset" else float(random.choice([-OFFSET, OFFSET]))
        path.write_text(json.dumps(model))
        return ["--start", str(path)]
