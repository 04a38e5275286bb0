"""Where jobs run: on a standing federation, or on this machine."""

import json
import os
import re
import shutil
import tempfile
import weakref
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from . import tables
from .program import Error, FilePath, InputError, Option, Output, find, run
from .results import Results

OPTIONS_OF_JOBS = ("sites", "clients", "secure")


@dataclass(frozen=True)
class Federation:
    """The sites of a study, from connect() or local().

    Keyword options are the program's, with underscores for dashes: `vcov="HC1"`, `lambda_=0.1`, `secure=True`.
    """

    program: str
    options: Mapping[str, Option]
    files: Sequence[Path] = ()
    levels: Mapping[str, list[str]] = field(default_factory=dict, repr=False)

    def sites(self) -> list[str]:
        """The names of the sites that are there now."""
        if self.files:
            return [file.stem for file in self.files]
        access = {name: value for name, value in self.options.items() if name not in OPTIONS_OF_JOBS}
        return [site["name"] for site in json.loads(run(self.program, ["sites", "--json"], access).printed)]

    def fit(self, formula: str, family: str = "gaussian", out: FilePath | None = None, **options: Option) -> Results:
        """Fits a formula in R's notation. `family` is a --loss, such as "binomial", "gamma:link=log" or "cox".

        `out` keeps the fit's files, with its report.html, in that folder.
        """
        if not isinstance(family, str):
            raise InputError('give the family by name, such as "poisson" or "binomial:link=probit"')
        has_dot = re.search(r"(?<![\w.])\.(?![\w.])", formula) is not None
        used = {name: order for name, order in self.levels.items() if has_dot or name in formula}
        job: dict[str, Option] = {"formula": formula, "loss": family, "levels": tables.levels_option(used), **options}
        with self._job("train" if self.files else "fit", job, out) as (folder, output):
            return Results(self.program, folder, output)

    def describe(
        self,
        variables: Sequence[str] | None = None,
        by: str | None = None,
        out: FilePath | None = None,
        **options: Option,
    ) -> pd.DataFrame:
        """A paper's Table 1, where a withheld figure is NaN. With no variables, each column's type at each site."""
        with self._job("describe", {"variables": variables, "by": by, **options}, out) as (folder, output):
            if output.code != 0:
                raise Error(output.problem + output.printed)
            table = tables.read_frame((folder / "table.csv").read_text("utf-8"), ["variable", "level", "group"])
        if variables is None:
            return table.rename(columns={"group": "site"})[["variable", "site", "type", "sites_disagree"]]
        return table

    @contextmanager
    def _job(self, command: str, job: Mapping[str, Option], out: FilePath | None) -> Iterator[tuple[Path, Output]]:
        with tempfile.TemporaryDirectory(prefix="n3pc-out-") as scratch:
            folder = Path(out or scratch)
            given = {name: value for name, value in job.items() if value is not None}
            yield folder, run(self.program, [command, *self.files, "--quiet"], {**self.options, **given, "out": folder})


def connect(server: str, keys: FilePath | None = None, *, program: FilePath = "n3pc", **options: Option) -> Federation:
    """Reaches `n3pc-server --serve` at HOST:PORT, and raises Error at once if it cannot."""
    federation = Federation(find(program), {"server": server, "keys": keys and os.path.abspath(keys), **options})
    federation.sites()
    return federation


def local(
    sites: Sequence[FilePath] | Sequence[pd.DataFrame] | Mapping[str, pd.DataFrame],
    *,
    program: FilePath = "n3pc",
    **options: Option,
) -> Federation:
    """Treats files or data frames as sites. A mapping's keys are the sites' names."""
    if isinstance(sites, (str, os.PathLike, pd.DataFrame)):
        sites = [sites]
    named = sites if isinstance(sites, Mapping) else {f"site{i + 1}": site for i, site in enumerate(sites)}
    frames = [site for site in named.values() if isinstance(site, pd.DataFrame)]
    if not named or len(frames) != len(named) and (frames or isinstance(sites, Mapping)):
        raise InputError("give a list of the sites' files, or a list or a mapping of data frames")
    if not frames:
        return Federation(find(program), options, [Path(file).absolute() for file in named.values()])
    if any("/" in str(name) for name in named):
        raise InputError("a site's name cannot hold a slash")

    path, folder = find(program), tempfile.mkdtemp(prefix="n3pc-sites-")
    files = [Path(folder, f"{name}.csv") for name in named]
    reading: dict[str, Option] = {**tables.READING, "text_columns": tables.text_columns(frames) or None, **options}
    federation = Federation(path, reading, files, tables.categories(frames))
    weakref.finalize(federation, shutil.rmtree, folder, ignore_errors=True)
    for frame, file in zip(frames, files):
        tables.write_frame(frame, file)
    return federation
