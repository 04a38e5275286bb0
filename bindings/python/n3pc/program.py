"""Running the n3pc program."""

import inspect
import itertools
import os
import re
import shutil
import signal
import subprocess
import traceback
import warnings
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real

import pandas as pd

FilePath = str | os.PathLike[str]
Option = FilePath | bool | float | Iterable[str | float | None] | None

BAD_INPUT = 2
NOT_CONVERGED = 3
SECONDS_TO_CANCEL = 10
EXPRESSIONS = ("formula", "weights", "subset")
LOGGING = {"log_level": "warning", "log_format": "text"}
HARMLESS = ("out", *LOGGING)  # ignoring these changes no result
LOGGED_WARNING = re.compile(r"^[0-9T:.Z-]+ warning +(.*)\n", re.MULTILINE)


class Error(RuntimeError):
    """The program failed. The message is its own."""


class InputError(Error, ValueError):
    """An option, the formula or some site's data was refused."""


class ProgramNotFound(Error, FileNotFoundError):
    """The n3pc program is not installed."""


class FitWarning(UserWarning):
    """A fit did not converge, or the program has a caution."""


@dataclass(frozen=True)
class Output:
    code: int
    printed: str
    problem: str
    warnings: Sequence[str]


def warn(text: str) -> None:
    """Blames the analyst's own line, since Python shows a warning only once for each line."""
    callers = [frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_stack(inspect.currentframe())]
    ours = itertools.takewhile(lambda module: module.partition(".")[0] in (__package__, "contextlib"), callers)
    warnings.warn(text, FitWarning, stacklevel=len(list(ours)) + 1)


def as_path(name: str, path: object) -> str:
    if not isinstance(path, (str, os.PathLike)):
        raise InputError(f"{name} must be a path, not {type(path).__name__}")
    return os.fsdecode(path)


def find(program: FilePath) -> str:
    path = shutil.which(as_path("program", program))
    if path is None:
        raise ProgramNotFound(
            f"the program '{program}' was not found. Install n3pc's Debian package or build it, and then put its "
            "folder on the PATH, or give connect() or local() program='/path/to/n3pc'."
        )
    return os.path.abspath(path)


def as_word(name: str, value: object) -> str:
    if pd.api.types.is_bool(value):
        return "on" if value else "off"
    if not isinstance(value, (str, os.PathLike, Real, Decimal)) or "\0" in str(value):
        raise InputError(f"{name} takes text, a number or a list of those, not {type(value).__name__}")
    return os.fsdecode(value) if isinstance(value, os.PathLike) else str(value)


def as_text(name: str, value: Option) -> str:
    if not isinstance(value, Iterable) or isinstance(value, (str, bytes, Mapping, pd.DataFrame)):
        return as_word(name, value)
    return ",".join(as_word(name, item) for item in value)


def missing_marks(marks: Option) -> Option:
    """An empty cell is always missing, so None needs no mark. -99.0 is spelt as a cell of text would have it."""
    if isinstance(marks, str) and marks in ("drop", "raise"):
        raise InputError("missing takes the marks of a missing cell, as in [-99]; a row with one is always left out")
    if not isinstance(marks, Iterable) or isinstance(marks, (str, bytes, Mapping, pd.DataFrame)):
        return marks
    kept = [mark for mark in marks if mark is not None and mark is not pd.NA]
    return [int(mark) if isinstance(mark, float) and mark.is_integer() else mark for mark in kept] or "none"


def checked_options(options: Mapping[str, Option], reserved: Collection[str] = ()) -> dict[str, Option]:
    """The options that are given, as text and under one spelling. A last underscore is dropped, for `lambda_`."""
    checked: dict[str, Option] = {}
    for spelling, value in options.items():
        name = spelling.rstrip("_").replace("-", "_")
        if value is None:
            continue
        if name in reserved and name in HARMLESS:
            warn(f"the option {name} has no effect here")
            continue
        if name in reserved or name in checked:
            raise InputError(f"the option {name} " + ("is given twice" if name in checked else "cannot be given here"))
        if name in EXPRESSIONS and not isinstance(value, (str, Real)):
            raise InputError(f"{name} must be text in the sites' columns, not {type(value).__name__}")
        checked[name] = as_text(name, missing_marks(value) if name == "missing" else value)
    return checked


def options_of(program: str, command: str) -> set[str]:
    """The options that a command takes, as its help lists them."""
    names = re.findall(r"(?m)^  --([a-z0-9-]+)", run(program, [command, "--help"], {}).printed)
    return {name.replace("-", "_") for name in names}


def run(program: str, words: Sequence[FilePath], options: Mapping[str, Option]) -> Output:
    """Raises Error unless the program did its job, or ran without converging."""
    options = {**checked_options(options, reserved=LOGGING), **LOGGING}
    arguments = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    # In a session of its own it gets one interrupt, whether Ctrl-C came from a terminal or a notebook.
    with subprocess.Popen(
        [program, *words, *arguments],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        errors="replace",
        start_new_session=True,
    ) as process:
        try:
            printed, log = process.communicate()
        except BaseException:
            process.send_signal(signal.SIGINT)
            try:
                process.communicate(timeout=SECONDS_TO_CANCEL)
            finally:
                process.kill()
            raise
    logged = LOGGED_WARNING.findall(log)
    for text in logged:
        warn(text)
    problem = LOGGED_WARNING.sub("", log).strip()
    if process.returncode not in (0, NOT_CONVERGED):
        kind = InputError if process.returncode == BAD_INPUT else Error
        raise kind(problem or f"n3pc ended with status {process.returncode}")
    return Output(process.returncode, printed, problem, logged)
