"""Data frames to and from the CSV files of the program."""

import csv
import io
import re
from collections.abc import Collection, Sequence
from pathlib import Path

import pandas as pd

from .program import Option

# How write_frame() writes.
READING: dict[str, Option] = {"missing": "none", "encoding": "UTF-8"}

# The program puts an apostrophe before text that a spreadsheet would run.
ESCAPE = re.compile(r"^'(?=[-=+@\t\r])")


def write_frame(frame: pd.DataFrame, path: Path) -> None:
    # A float32 would be written with the few digits that it needs, and be read as another double.
    widened = frame.astype({name: "float64" for name in frame.select_dtypes(["float16", "float32"])})
    widened.to_csv(path, index=False, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")


def read_frame(text: str, text_columns: Collection[str]) -> pd.DataFrame:
    frame = pd.read_csv(
        io.StringIO(text),
        dtype=dict.fromkeys(text_columns, str),
        keep_default_na=False,
        na_values=[""],
        float_precision="round_trip",
    )
    for name in frame.columns.intersection(list(text_columns)):
        frame[name] = frame[name].str.replace(ESCAPE, "", regex=True)
    return frame


def text_columns(frames: Sequence[pd.DataFrame]) -> list[str]:
    def is_text(column: pd.Series) -> bool:
        return pd.api.types.infer_dtype(column, skipna=True) in ("string", "categorical")

    return list(dict.fromkeys(str(name) for frame in frames for name in frame if is_text(frame[name])))


def categories(frames: Sequence[pd.DataFrame]) -> dict[str, list[str]]:
    """For each categorical column, the categories that some row has, in their order."""
    stated: dict[str, dict[str, bool]] = {}
    for frame in frames:
        for name, column in frame.select_dtypes("category").items():
            is_used = stated.setdefault(str(name), {})
            for category, count in column.value_counts(sort=False).items():
                is_used[str(category)] = is_used.get(str(category), False) or count > 0
    return {name: [level for level in is_used if level and is_used[level]] for name, is_used in stated.items()}


def levels_option(levels: dict[str, list[str]]) -> str | None:
    """A file keeps no order of levels, so --levels states it where it is not the program's own."""

    def quote(text: str) -> str:
        return '"' + text.replace('"', '""') + '"'

    stated = {name: order for name, order in levels.items() if order != sorted(order)}
    return ";".join(f"{quote(name)}={','.join(map(quote, order))}" for name, order in stated.items()) or None
