"""Data frames to and from the CSV files of the program."""

import csv
import io
import re
from collections.abc import Collection, Mapping
from pathlib import Path

import pandas as pd

from .columns import Kind, as_cells

# The program puts an apostrophe before text that a spreadsheet would run.
ESCAPE = re.compile(r"^'(?=[-=+@\t\r])")


def write_frame(frame: pd.DataFrame, kinds: Mapping[str, Kind], path: Path) -> None:
    parts = [as_cells(part, kinds.get(str(name))) for name, part in frame.reset_index(drop=True).items()]
    cells = pd.DataFrame(dict(enumerate(parts))).set_axis(frame.columns, axis="columns")
    cells.to_csv(path, index=False, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")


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
