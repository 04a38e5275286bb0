"""What the types of a data frame's columns mean, and how the program is told, since a file has none."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from .program import InputError, Option, as_text

Kind = Literal["number", "text", "date", "date-time", "zoned date-time", "duration"]
INSTANTS: tuple[Kind, ...] = ("date", "date-time", "zoned date-time")

NAME = r"`[^`]*`|(?:[^\W\d]|\.)[\w.]*"
TOKEN = re.compile(rf""""(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|\d[\w.]*|(?P<name>{NAME})(?P<call>\s*\()?|[()~]""")
ZONELESS_TIME = re.compile(r"""["']\d{4}-\d\d-\d\d[ T\d:.]*["'](?!\s*,\s*tz\s*=)|as\.Date\(""")


@dataclass(frozen=True)
class Column:
    """What is known of a column from all the sites' parts of it."""

    kind: Kind
    categories: Sequence[str] = ()
    levels: Sequence[str] = ()  # The categories that some row has.
    is_ordered: bool = False
    is_outside_utc: bool = False
    conflict: str | None = None  # Why the parts cannot be pooled. Only a job that uses it is stopped.


def kind_of(part: pd.Series) -> Kind:
    inferred = pd.api.types.infer_dtype(part, skipna=True)
    if inferred in ("string", "categorical", "period", "interval"):
        return "text"
    if inferred in ("timedelta64", "timedelta"):
        return "duration"
    if inferred not in ("datetime64", "datetime", "date"):
        return "number"
    if any(getattr(time, "tzinfo", None) for time in part.dropna()[:1]):
        return "zoned date-time"
    times = pd.to_datetime(part.dropna(), utc=True)
    return "date" if (times == times.dt.normalize()).all() else "date-time"


def is_outside_utc(part: pd.Series) -> bool:
    return kind_of(part) == "zoned date-time" and any(time.utcoffset() for time in part.dropna())


def can_be_listed(name: str) -> bool:
    return "," not in name and name == name.strip()


def pool_column(name: str, parts: Sequence[pd.Series]) -> Column:
    kinds = {kind_of(part) for part in [part for part in parts if part.notna().any()] or parts[:1]}
    if kinds == {"date", "date-time"}:
        kinds = {"date-time"}
    if kinds == {"number", "text"}:
        kinds = {"text"}
    if len(kinds) > 1:
        listed = " at one site and a ".join(sorted(kinds))
        return Column("number", conflict=f"is a {listed} at another: give it one type")
    kind = kinds.pop()
    if kind in ("text", *INSTANTS) and not can_be_listed(name):
        return Column(kind, conflict="needs a name without a comma, and without a space at either end")

    # The program drops the spaces around a cell.
    stated = [part for part in parts if isinstance(part.dtype, pd.CategoricalDtype)]
    categories = list(dict.fromkeys(str(level).strip() for part in stated for level in part.cat.categories))
    used = {str(level).strip() for part in parts if stated for level in part.dropna().unique()}
    return Column(
        kind,
        categories,
        [level for level in categories if level and level in used],
        is_ordered=bool(stated) and all(part.cat.ordered for part in stated),
        is_outside_utc=kind == "zoned date-time" and any(map(is_outside_utc, parts)),
    )


def named_parts(frame: pd.DataFrame) -> dict[str, pd.Series]:
    if isinstance(frame.columns, pd.MultiIndex):
        raise InputError("a data frame's columns need plain names, not a MultiIndex")
    return {str(name): part for name, part in frame.items()}


def pool_columns(frames: Iterable[pd.DataFrame]) -> dict[str, Column]:
    parts: dict[str, list[pd.Series]] = {}
    for frame in frames:
        for name, part in named_parts(frame).items():
            parts.setdefault(name, []).append(part)
    return {name: pool_column(name, found) for name, found in parts.items()}


def as_cells(part: pd.Series, pooled: Kind | None) -> pd.Series:
    """A site's column or a new one, on the scale of the pooled column."""
    kind = kind_of(part)
    if kind == "duration":
        return pd.to_timedelta(part) / pd.Timedelta(days=1)
    if kind in INSTANTS:
        is_date = kind == "date" and pooled in ("date", None)
        return pd.to_datetime(part, utc=True).dt.strftime("%Y-%m-%d" if is_date else "%Y-%m-%dT%H:%M:%S.%fZ")
    if isinstance(part.dtype, pd.CategoricalDtype):
        return part.cat.rename_categories(str)
    if isinstance(part.dtype, pd.SparseDtype):
        part = part.sparse.to_dense()
    # A float32 would be written with the few digits that it needs, and be read as another double.
    return part.astype("float64") if pd.api.types.is_float_dtype(part) else part


def check_new_column(name: str, part: pd.Series, pooled: Kind) -> None:
    kind = kind_of(part)
    if kind not in ("number", "text", pooled) and (kind, pooled) != ("date", "date-time") and part.notna().any():
        raise InputError(f"column '{name}' is a {kind}, but was a {pooled} in the fit")


def listed(option: Option, separator: str = ",") -> list[str]:
    """The columns that an option such as --ordered or --levels names."""
    entries = [] if option is None else as_text("columns", option).split(separator)
    return [entry.partition("=")[0].strip(' "`') for entry in entries]


def reading_options(kinds: Mapping[str, Kind], given: Mapping[str, Option]) -> dict[str, Option]:
    """Adds the options that read what write_frame() wrote."""
    options: dict[str, Option] = {"missing": "none", "encoding": "UTF-8", "keep_totals": True, **given}
    stated = listed(given.get("text_columns")) + listed(given.get("date_columns"))
    for option, wanted in (("text_columns", ("text",)), ("date_columns", INSTANTS)):
        ours = [name for name, kind in kinds.items() if kind in wanted and can_be_listed(name) and name not in stated]
        options[option] = listed(given.get(option)) + ours or None
    return options


def names_in(source: str) -> set[str]:
    return {token["name"].strip("`") for token in TOKEN.finditer(source) if token["name"] and not token["call"]}


def columns_in(columns: Iterable[str], names: set[str]) -> list[str]:
    """Which of the columns these names mean. Failing an exact match, the program ignores letter case."""

    def loosely(name: str) -> str:
        return re.sub("[ .]", "_", name.lower())

    columns = list(columns)
    inexact = {loosely(name) for name in names.difference(columns)}
    return [name for name in columns if "." in names or name in names or loosely(name) in inexact]


def used_columns(columns: Mapping[str, Column], names: set[str]) -> dict[str, Column]:
    used = {name: columns[name] for name in columns_in(columns, names)}
    for name, column in used.items():
        if column.conflict:
            raise InputError(f"column '{name}' {column.conflict}")
    return used


def spelt(name: str) -> str:
    return name if re.fullmatch(NAME, name) else f"`{name}`"


def level_options(columns: Mapping[str, Column], job: Mapping[str, Option], source: str) -> dict[str, Option]:
    """A file keeps no order of levels, so these options state it where it is not the program's own."""

    def quote(text: str) -> str:
        return '"' + text.replace('"', '""') + '"'

    levels = [str(job["levels"])] if "levels" in job else []
    ordered = [as_text("ordered", job["ordered"])] if "ordered" in job else []
    for name, column in columns.items():
        word = rf"(?<![\w.])`?{re.escape(name)}`?(?![\w.])"
        is_counted = re.search(rf"(as\.(numeric|double|integer)|unclass)\(\s*{word}\s*\)", source)
        is_compared = column.is_ordered and re.search(rf"{word}\s*[<>]|[<>]=?\s*{word}", source)
        if is_counted and column.levels != column.categories[: len(column.levels)]:
            raise InputError(f"the codes of '{name}' count a category that no row has: use remove_unused_categories()")
        if is_compared and name not in listed(job.get("ordered")):
            ordered.append(quote(name))
        is_needed = is_counted or is_compared or list(column.levels) != sorted(column.levels)
        if column.levels and is_needed and name not in listed(job.get("levels"), ";"):
            levels.append(f"{quote(name)}={','.join(map(quote, column.levels))}")
    return {"levels": ";".join(levels) or None, "ordered": ",".join(ordered) or None}


def as_difftime(name: str) -> str:
    return f'as.difftime({spelt(name)}, units = "days")'


def with_units(source: str, durations: Sequence[str], is_formula: bool) -> str:
    """A duration is written as days. This says so wherever one is part of an expression, as in I(entry + stay)."""
    is_in_call = [True]

    def state(token: re.Match[str]) -> str:
        if token["call"] or token[0] == "(":
            is_in_call.append(bool(token["call"]) or is_in_call[-1])
        elif token[0] == ")" and len(is_in_call) > 1:
            is_in_call.pop()
        elif token[0] == "~" and is_formula:
            is_in_call[0] = False
        elif token[0].strip("`") in durations and is_in_call[-1]:
            return as_difftime(token[0].strip("`"))
        return token[0]

    return TOKEN.sub(state, source)


def without_units(text: str, kinds: Mapping[str, Kind]) -> str:
    """Gives terms the names that they had before with_units()."""
    for name in (name for name, kind in kinds.items() if kind == "duration"):
        for spelling in (as_difftime(name), as_difftime(name).replace('"', '\\"')):
            text = text.replace(spelling, spelt(name))
    return text


def with_types(job: Mapping[str, Option], columns: Mapping[str, Column]) -> dict[str, Option]:
    """Adds to a job what the types of the local data frames' columns mean for it."""
    sources = {part: str(job[part]) for part in ("formula", "weights", "subset") if part in job}
    source = " ".join(sources.values())
    used = used_columns(columns, names_in(source))
    for name, column in used.items():
        if column.is_outside_utc and ZONELESS_TIME.search(source):
            raise InputError(
                f"the sites read a date or a time in UTC, and '{name}' is in another zone: "
                "use tz_convert('UTC'), or tz_localize(None) for the local clock"
            )
    if any(column.kind in INSTANTS for column in used.values()) or re.search(r"units\s*=|difftime\(", source):
        durations = [name for name, column in used.items() if column.kind == "duration"]
        sources = {part: with_units(text, durations, part == "formula") for part, text in sources.items()}
    return {**job, **sources, **level_options(used, job, source)}
