"""The parts of the benchmark on wide text, large dense tables, and masked sums."""

import re
import sys
from collections.abc import Callable
from pathlib import Path

import scipy.sparse as sp

import shapes_data
from measure import PENALTY, Bench, Command, Cost, Failure, NotConverged, print_table
from public_data import fit, growth_row

Maker = Callable[[], tuple[sp.csr_matrix, shapes_data.Labels]]

SITES = 16
REPEATS = 5
SLOW_REPEATS = 3

# Rows, the size of the vocabulary, and a row's usual length.
TEXTS = [
    (20_000, 4000, 100),
    (20_000, 15_000, 100),
    (15_000, 40_000, 40),
    (15_000, 500_000, 90),
    (15_000, 10**7, 220),
]

SCIKIT_LEARN = """
import sys
from sklearn import datasets, linear_model
x, y = datasets.load_svmlight_file(sys.argv[1])
x, weight = x.toarray(), 1 / (float(sys.argv[2]) * len(y))
linear_model.LogisticRegression(C=weight, solver="newton-cg", fit_intercept=False, tol=1e-9 * len(y)).fit(x, y)
"""


def saved(bench: Bench, name: str, make: Maker) -> Path:
    path = bench.scratch / name
    shapes_data.write(path, *make())
    return path


def liblinear(bench: Bench, file: Path) -> Command:
    if bench.liblinear is None:
        raise Failure("this part needs --liblinear")
    rows = file.read_bytes().count(b"\n")
    return [bench.liblinear, "-q", "-s", 0, "-e", 1e-8, "-c", 1 / (PENALTY * rows), file, "liblinear.model"]


def kilobytes(cost: Cost) -> float:
    return float(cost.summary["bytes_up_per_client"] + cost.summary["bytes_down_per_client"]) / 1000


def traffic(cost: Cost) -> str:
    return f"{kilobytes(cost):,.{int(kilobytes(cost) < 100)}f} ({cost.summary['exchanges']})"


def beside(ours: Cost, theirs: Cost) -> list[str]:
    time, memory = ours.seconds / theirs.seconds, ours.peak_bytes / theirs.peak_bytes
    return [f"{ours.time}, {ours.memory}", f"{theirs.time}, {theirs.memory}", f"{time:.2f} and {memory:.2f}"]


def text_row(bench: Bench, shape: tuple[int, int, int], weighted: bool) -> list[object]:
    x, labels = shapes_data.text(*shape, weighted)
    x = x[:, x.getnnz(0) > 0]
    file = saved(bench, "text", lambda: (x, labels))
    ours, theirs = bench.compare(fit(bench, file, SITES), liblinear(bench, file), most_repeats=REPEATS)
    plain = bench.run(fit(bench, file, SITES, "--method", "lbfgs", "--max-rounds", 5000))
    return [
        f"{x.shape[1]:,}, {'tf-idf' if weighted else 'counts'}",
        *beside(ours, theirs),
        traffic(ours),
        traffic(plain),
    ]


def text(bench: Bench) -> None:
    """Text at 16 sites"""
    print_table(
        [
            "Features",
            "`auto`",
            "LIBLINEAR",
            "Time and memory over LIBLINEAR's",
            "kB (exchanges)",
            "The same of `lbfgs`",
        ],
        (text_row(bench, shape, weighted) for shape in TEXTS for weighted in (False, True)),
    )


def two_classes(rows: int = 60_000) -> tuple[sp.csr_matrix, shapes_data.Labels]:
    x, labels = shapes_data.fashion(rows)
    return x, labels // 5


def dense_row(bench: Bench, name: str, make: Maker, multinomial: bool) -> list[object]:
    file = saved(bench, "dense", make)
    job = fit(bench, file, 10, *(["--loss", "multinomial"] if multinomial else []))
    peer = [sys.executable, "-c", SCIKIT_LEARN, file, PENALTY] if multinomial else liblinear(bench, file)
    ours, theirs = bench.compare(job, peer, most_repeats=1 if multinomial else SLOW_REPEATS)
    return [name, *beside(ours, theirs), traffic(ours)]


def dense(bench: Bench) -> None:
    """Dense data at 10 sites"""
    shapes: list[tuple[str, Maker, bool]] = [
        ("Normal, 8,000 × 2,000", lambda: shapes_data.dense(8000, 2000), False),
        ("Fashion-MNIST, two classes", two_classes, False),
        ("Fashion-MNIST, ten classes", shapes_data.fashion, True),
    ]
    header = ["Data", "`auto`", "The peer", "Time and memory over the peer's", "kB (exchanges)"]
    print_table(header, (dense_row(bench, *shape) for shape in shapes))


def converges(bench: Bench, command: Command) -> bool:
    try:
        bench.run(command)
    except NotConverged:
        return False
    return True


def choice_cell(bench: Bench, file: Path, methods: list[str], penalty: float) -> str:
    job = [file, "--clients", SITES, "--lambda", penalty, "--max-rounds", 9000, "--method"]
    baselines = [command for name in methods if converges(bench, command := bench.train(*job, name))]
    if not baselines:
        return "only `auto` converges" if converges(bench, bench.train(*job, "auto")) else "none converges"
    ours, *others = bench.compare(bench.train(*job, "auto"), *baselines, most_repeats=SLOW_REPEATS)
    time = ours.seconds / min(other.seconds for other in others)
    return f"{time:.2f} and {kilobytes(ours) / min(map(kilobytes, others)):.2f}"


def choice(bench: Bench) -> None:
    """The time and bytes of `auto`, over the least of `lbfgs` and `newton`"""
    penalties, both = [1e-2, 1e-4, 1e-7], ["lbfgs", "newton"]
    # On the last two, Newton's method takes several times the time and the bytes of L-BFGS.
    shapes = [
        ("a9a", bench.data / "a9a", both),
        ("w8a", bench.data / "w8a", both),
        ("Normal, 1,600 × 500", saved(bench, "few", lambda: shapes_data.dense(1600, 500)), both),
        ("Fashion-MNIST, 12,000 rows", saved(bench, "fashion", lambda: two_classes(12_000)), both),
        ("Normal, 8,000 × 2,000", saved(bench, "dense", lambda: shapes_data.dense(8000, 2000)), ["lbfgs"]),
        ("Text, 4,000 words", saved(bench, "text", lambda: shapes_data.text(*TEXTS[0], False)), ["lbfgs"]),
    ]
    print_table(
        ["Data", *(re.sub("e-0", "e-", f"λ = {penalty:.0e}") for penalty in penalties)],
        (
            [name, *(choice_cell(bench, file, methods, penalty) for penalty in penalties)]
            for name, file, methods in shapes
        ),
    )


def growth_rows(
    bench: Bench, name: str, make: Callable[[int], tuple[sp.csr_matrix, shapes_data.Labels]]
) -> list[list[object]]:
    files = [saved(bench, f"rows{times}", lambda: make(times)) for times in (1, 10)]
    base, grown = bench.compare(*(fit(bench, file, SITES) for file in files), most_repeats=SLOW_REPEATS)
    return [[name, base.time, base.memory, ""], growth_row("Ten times the rows", base, grown)]


def growth(bench: Bench) -> None:
    """Ten times the rows of other shapes"""
    rows = growth_rows(bench, "Text, 20,000 rows", lambda times: shapes_data.text(20_000 * times, 40_000, 60, False))
    rows += growth_rows(bench, "Fashion-MNIST, 6,000 rows", lambda times: two_classes(6000 * times))
    print_table(["Job", "Time", "Peak memory", "Growth of each"], rows)


def secure_row(bench: Bench, name: str, sites: int) -> list[object]:
    job = fit(bench, bench.data / name, sites)
    plain, masked = bench.compare(job, [*job, "--secure"], most_repeats=1000 if sites < 100 else SLOW_REPEATS)
    return [f"{name}, {sites}", traffic(masked), traffic(plain), masked.time, f"{masked.seconds / plain.seconds:.1f}"]


def secure(bench: Bench) -> None:
    """Masked sums"""
    print_table(
        ["Data, sites", "kB (exchanges)", "The same without masks", "Time", "Over the time without"],
        (secure_row(bench, name, sites) for name in ("a9a", "w8a") for sites in (4, 16, 200)),
    )
