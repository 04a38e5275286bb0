"""Running the n3pc program."""

import os
import re
import shutil
import signal
import subprocess
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

FilePath = str | os.PathLike[str]
Option = FilePath | bool | float | Iterable[str] | None

BAD_INPUT = 2
NOT_CONVERGED = 3
SECONDS_TO_CANCEL = 10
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


def find(program: FilePath) -> str:
    path = shutil.which(program)
    if path is None:
        raise ProgramNotFound(
            f"the program '{program}' was not found. Install n3pc's Debian package or build it, and then put its "
            "folder on the PATH, or give connect() or local() program='/path/to/n3pc'."
        )
    return os.path.abspath(path)


def as_argument(name: str, value: Option) -> str:
    """("max_rounds", 5) gives --max-rounds=5. A last underscore is dropped, for `lambda_`."""
    if isinstance(value, bool):
        value = "on" if value else "off"
    elif isinstance(value, Iterable) and not isinstance(value, str):
        value = ",".join(value)
    return f"--{name.rstrip('_').replace('_', '-')}={value}"


def run(program: str, words: Sequence[FilePath], options: Mapping[str, Option]) -> Output:
    """Raises Error unless the program did its job, or ran without converging."""
    options = {**options, "log_level": "warning", "log_format": "text"}
    arguments = [as_argument(name, value) for name, value in options.items() if value is not None]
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
    for text in LOGGED_WARNING.findall(log):
        warnings.warn(text, FitWarning, stacklevel=3)
    problem = LOGGED_WARNING.sub("", log).strip()
    if process.returncode not in (0, NOT_CONVERGED):
        kind = InputError if process.returncode == BAD_INPUT else Error
        raise kind(problem or f"n3pc ended with status {process.returncode}")
    return Output(process.returncode, printed, problem)
