"""Where jobs run: on a standing federation, or on this machine."""

import json
import os
import shutil
import tempfile
import weakref
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from . import columns, tables
from .program import Error, FilePath, InputError, Option, Output, as_path, checked_options, find, options_of, run
from .results import Results

OPTIONS_OF_ONE_JOB = ("formula", "loss", "family", "out")


@dataclass(frozen=True)
class Federation:
    """The sites of a study, from connect() or local().

    Keyword options are the program's, with underscores for dashes: `vcov="HC1"`, `lambda_=0.1`, `secure=True`.
    """

    program: str
    options: Mapping[str, Option]
    files: Sequence[Path] = ()
    _columns: Mapping[str, columns.Column] = field(default_factory=dict, repr=False)
    _shared_kinds: Mapping[str, columns.Kind] | None = field(default=None, repr=False)

    def sites(self) -> list[str]:
        """The names of the sites that are there now."""
        if self.files:
            return [file.stem for file in self.files]
        access = self._options_for("sites")
        return [site["name"] for site in json.loads(run(self.program, ["sites", "--json"], access).printed)]

    def fit(self, formula: str, family: str = "gaussian", out: FilePath | None = None, **options: Option) -> Results:
        """Fits a formula in R's notation. `family` is a --loss, such as "binomial", "gamma:link=log" or "cox".

        `out` keeps the fit's files, with its report.html, in that folder.
        """
        if not isinstance(family, str):
            raise InputError('give the family by name, such as "poisson" or "binomial:link=probit"')
        if not isinstance(formula, str):
            raise InputError('give the formula as text, such as "y ~ age + sex"')
        if "data" in options:
            raise InputError("a fit takes no data: its rows are those of the federation, as in n3pc.local([frame])")
        if "loss" in options and family != "gaussian":
            raise InputError("give family or loss, not both")
        job: dict[str, Option] = {**self.options, "formula": formula, "loss": family, **checked_options(options)}
        kinds = {name: column.kind for name, column in self._columns.items()}
        with self._job(self._fit_command, columns.with_types(job, self._columns), out) as (folder, output):
            return Results(self.program, folder, output, kinds, job.get("missing"))

    def describe(
        self,
        variables: Sequence[str] | None = None,
        by: str | None = None,
        out: FilePath | None = None,
        **options: Option,
    ) -> pd.DataFrame:
        """A paper's Table 1, where a withheld figure is NaN. With no variables, each column's type at each site."""
        asked = checked_options({"variables": variables, "by": by, **options})
        named = columns.listed(asked.get("variables")) + columns.listed(asked.get("by"))
        columns.used_columns(self._columns, set(named).union(*map(columns.names_in, named)))
        with self._job("describe", {**self._options_for("describe"), **asked}, out) as (folder, output):
            if output.code != 0:
                raise Error(output.problem + output.printed)
            table = tables.read_frame((folder / "table.csv").read_text("utf-8"), ["variable", "level", "group"])
        if variables is None:
            return table.rename(columns={"group": "site"})[["variable", "site", "type", "sites_disagree"]]
        return table

    @property
    def _fit_command(self) -> str:
        return "train" if self.files else "fit"

    def _options_for(self, command: str) -> Mapping[str, Option]:
        """The federation's options, without those that are only for fits.

        A misspelt one stays, for the program to refuse, and so do those that choose a description's rows.
        """
        if self.options.keys() <= {"server", "keys"}:
            return self.options
        kept = options_of(self.program, command) | ({"subset", "weights"} if command == "describe" else set())
        of_fits = options_of(self.program, self._fit_command) - kept
        return {name: value for name, value in self.options.items() if name not in of_fits}

    @contextmanager
    def _job(self, command: str, job: Mapping[str, Option], out: FilePath | None) -> Iterator[tuple[Path, Output]]:
        if self._shared_kinds is not None:
            job = columns.reading_options(self._shared_kinds, job)
        with tempfile.TemporaryDirectory(prefix="n3pc-out-") as scratch:
            folder = Path(as_path("out", out or scratch))
            yield folder, run(self.program, [command, *self.files, "--quiet"], {**job, "out": folder})


def connect(server: str, keys: FilePath | None = None, *, program: FilePath = "n3pc", **options: Option) -> Federation:
    """Reaches `n3pc-server --serve` at HOST:PORT, and raises Error at once if it cannot."""
    if not isinstance(server, str):
        raise InputError('give the server as text, such as "hub.example.org:7310"')
    access = {"server": server, "keys": keys and os.path.abspath(as_path("keys", keys))}
    federation = Federation(find(program), checked_options({**access, **options}, OPTIONS_OF_ONE_JOB))
    federation.sites()
    return federation


def local(
    sites: Sequence[FilePath] | Sequence[pd.DataFrame] | Mapping[str, pd.DataFrame],
    *,
    program: FilePath = "n3pc",
    **options: Option,
) -> Federation:
    """Treats files or data frames as sites. A mapping's keys are the sites' names."""
    options = checked_options(options, OPTIONS_OF_ONE_JOB)
    if isinstance(sites, (str, os.PathLike, pd.DataFrame)) or not isinstance(sites, Iterable):
        sites = [sites]
    named = sites if isinstance(sites, Mapping) else {f"site{i + 1}": site for i, site in enumerate(sites)}
    frames = [site for site in named.values() if isinstance(site, pd.DataFrame)]
    paths = [site for site in named.values() if isinstance(site, (str, os.PathLike)) and named is not sites]
    if not named or len(named) not in (len(frames), len(paths)):
        raise InputError("give a list of the sites' files, or a list or a mapping of data frames")
    if paths:
        return Federation(find(program), options, [Path(file).absolute() for file in paths])
    if len({str(name) for name in named if str(name) and "/" not in str(name)}) < len(named):
        raise InputError("each site needs a name of its own, without a slash")

    pooled = columns.pool_columns(frames)
    kinds = {name: column.kind for name, column in pooled.items()}
    # A site refuses an option that names a column which it lacks.
    shared = {name: kinds[name] for name in kinds if all(name in map(str, frame.columns) for frame in frames)}
    path, folder = find(program), tempfile.mkdtemp(prefix="n3pc-sites-")
    files = [Path(folder, f"{name}.csv") for name in named]
    federation = Federation(path, options, files, pooled, shared)
    weakref.finalize(federation, shutil.rmtree, folder, ignore_errors=True)
    for frame, file in zip(frames, files):
        tables.write_frame(frame, kinds, file)
    return federation
