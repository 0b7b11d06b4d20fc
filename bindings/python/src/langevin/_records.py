"""Turns arrays and frames into files for the command, and its files back. pandas is needed only by those who use it."""

from __future__ import annotations

import csv
import os
import sys
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, TypeGuard

import numpy as np
import numpy.typing as npt

from ._errors import Error, RecordWarning

if TYPE_CHECKING:
    import pandas as pd

Floats: TypeAlias = npt.NDArray[np.float64]
Frame: TypeAlias = "pd.DataFrame | pd.Series[float]"
Plain: TypeAlias = "npt.NDArray[np.generic] | Sequence[float] | Sequence[Sequence[float]] | str | os.PathLike[str]"
Record: TypeAlias = "Plain | Frame | Sequence[Plain | Frame]"

LAYOUTS = {1: "time", 2: "time,component", 3: "trajectory,time,component"}


def is_frame(record: object) -> TypeGuard[Frame]:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(record, pandas.DataFrame | pandas.Series)


def is_path(record: object) -> TypeGuard[str | os.PathLike[str]]:
    return isinstance(record, str | os.PathLike)


def parts_of(record: object) -> list[object]:
    """Returns the trajectories or files that a record lists. A list of numbers, or of such lists, is one array."""
    if isinstance(record, list | tuple) and any(isinstance(p, np.ndarray) or is_frame(p) or is_path(p) for p in record):
        return list(record)
    return [record]


def floats(values: object, what: str) -> Floats:
    """Returns numbers as a C array. What a masked array hides is missing."""
    try:
        array = np.asarray(values)
        if array.dtype.kind in "cmM":
            raise TypeError(f"its type is {array.dtype}")
        if isinstance(values, np.ma.MaskedArray):
            array = np.where(values.mask, np.nan, array)
        return np.asarray(array, dtype=np.float64, order="C")
    except (TypeError, ValueError) as cause:
        raise Error(f"{what} must be an array of real numbers: {cause}") from cause


@dataclass
class Files:
    """A record as the command reads it, and the options that say what its form has settled."""

    paths: list[str] = field(default_factory=list)
    options: dict[str, object] = field(default_factory=dict)


def write(record: object, folder: Path, name: str) -> Files:
    """Puts a record into a folder as NumPy files, whose name the command's messages will use."""
    files = Files()
    parts = parts_of(record)
    for number, part in enumerate(parts):
        if is_path(part):
            files.paths.append(os.path.abspath(part))
            continue
        array: npt.NDArray[np.generic]
        if is_frame(part):
            array = tabulate(part, files.options)
        elif isinstance(part, np.ndarray) and part.dtype.names:
            array = part
        else:
            array = floats(part, f"the {name}")
            if array.ndim not in LAYOUTS:
                raise Error(
                    f"the {name} has {array.ndim} axes: give (time), (time, column) or (trajectory, time, column)"
                )
            files.options |= {"time": "none", "id": "none"}
            if len(parts) == 1:
                files.options["layout"] = LAYOUTS[array.ndim]
        files.paths.append(name if len(parts) == 1 else f"{name}[{number}]")
        with open(folder / files.paths[-1], "wb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # NumPy remarks on names that are not Latin
            np.save(file, array, allow_pickle=False)
    return files


def as_table(frame: Frame) -> pd.DataFrame:
    import pandas as pd

    return frame.to_frame("x1" if frame.name is None else frame.name) if isinstance(frame, pd.Series) else frame


def as_rows(frame: Frame, names: Sequence[str]) -> Frame:
    """Returns a frame of one row for a series that is such a row of the named columns, and otherwise what is given."""
    import pandas as pd

    if isinstance(frame, pd.Series) and pd.api.types.is_string_dtype(frame.index) and set(names) <= set(frame.index):
        return frame.to_frame().T.infer_objects()
    return frame


def is_numbering(index: pd.Index) -> bool:
    """Tells pandas' own row numbers from times."""
    return index.name is None and index.dtype.kind in "iu"


def tabulate(frame: Frame, options: dict[str, object]) -> npt.NDArray[np.void]:
    """Returns a frame as a structured array. Its index is the time, or the trajectory and the time."""
    import pandas as pd

    table = as_table(frame)
    index = table.index
    names = [" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in table.columns]
    columns = [cells(pd.Index(table.iloc[:, j]), options) for j in range(len(names))]
    roles = ["id", "time"][-index.nlevels :]
    if index.nlevels > 2:
        raise Error(f"the frame's index has {index.nlevels} levels: give the time, or the trajectory and the time")
    if is_numbering(index):
        roles = []  # the time may be among the columns
    for level, role in enumerate(roles):
        name = str(index.names[level] or role)
        while name in names:
            name += "_"
        options[role] = name
        names.append(name)
        columns.append(cells(index.get_level_values(level), options))
    if roles == ["time"]:
        options["id"] = "none"
    if len(set(names)) < len(names) or table.shape[1] == 0:
        raise Error(f"the frame needs columns with distinct names, and has {names[: table.shape[1]]}")
    array = np.empty(len(table), [(name, column.dtype) for name, column in zip(names, columns, strict=True)])
    for name, column in zip(names, columns, strict=True):
        array[name] = column
    return array


def cells(values: pd.Index, options: dict[str, object]) -> npt.NDArray[np.generic]:
    """Returns a column in a type that a NumPy file holds without pickling."""
    import pandas as pd

    if isinstance(values, pd.PeriodIndex):
        values = values.to_timestamp()
    if isinstance(values, pd.DatetimeIndex) and values.tz is not None:
        if "/" in str(values.tz) and not str(values.tz).startswith("tzfile"):
            options["zone"] = str(values.tz)
        return np.array([stamp.isoformat() for stamp in values])
    if isinstance(values, pd.DatetimeIndex | pd.TimedeltaIndex):
        return values.to_numpy()
    if pd.api.types.is_numeric_dtype(values.dtype):
        return floats(pd.Series(values).astype("Float64").to_numpy(float, na_value=np.nan), "a column")
    return np.array(["" if missing else str(v) for v, missing in zip(values, values.isna(), strict=True)], dtype=str)


def read_columns(path: Path) -> dict[str, npt.NDArray[np.generic]]:
    """Reads a CSV file that the command wrote. Dates become datetime64, in UTC if they had an offset."""
    with open(path, newline="", encoding="utf-8") as file:
        names, *rows = csv.reader(file)
    columns: dict[str, npt.NDArray[np.generic]] = {}
    for name, texts in zip(names, zip(*rows, strict=True), strict=True):
        try:
            columns[unquoted(name)] = np.array(texts, dtype=np.float64)
        except ValueError:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # NumPy remarks that it turns offsets into UTC
                columns[name] = np.array(texts, dtype="datetime64")
    return columns


def unquoted(name: str) -> str:
    """Takes off the apostrophe that keeps a spreadsheet from reading a name as a number or a formula."""
    return name.removeprefix("'")


def read_frame(path: Path, levels: int, like: object, zone: str | None) -> pd.DataFrame:
    """Reads a CSV file that the command wrote, whose first columns are its index. Times are in the manner of like's."""
    import pandas as pd

    table = pd.read_csv(path, float_precision="round_trip", index_col=False)
    given = parts_of(like)[-1]
    own = given.index.get_level_values(-1) if is_frame(given) else None
    times = pd.Index(table.iloc[:, levels - 1], name="time")
    if not pd.api.types.is_numeric_dtype(times.dtype):
        place = zone or getattr(own, "tz", None)
        has_offset = pd.Timestamp(times[0]).tz is not None
        dates = pd.DatetimeIndex(pd.to_datetime(times, utc=has_offset))
        if place is not None:
            dates = dates.tz_convert(place) if has_offset else dates.tz_localize(place)
        if isinstance(own, pd.DatetimeIndex) and len(own) > 1 and own.is_month_end.all():
            dates += pd.offsets.MonthEnd(0)  # the command writes a month as its first day
        times = dates.to_period(own.freqstr) if isinstance(own, pd.PeriodIndex) else dates
    values = table.iloc[:, levels:].astype(float).rename(columns=unquoted)
    if levels == 1:
        return values.set_axis(times)
    return values.set_axis(pd.MultiIndex.from_arrays([table.iloc[:, 0], times], names=["trajectory", "time"]))


def lined_up(filled: pd.DataFrame, record: Frame) -> pd.DataFrame:
    """Returns a filled record under the record's own index, or as it is if its rows do not line up with that."""
    by_time = filled.droplevel(0)
    if not is_numbering(record.index):
        by_time.index.name = record.index.name
        return by_time if by_time.index.is_unique else filled
    table, first = as_table(record).rename(columns=str), filled.columns[0]
    if len(table) != len(filled) or first not in table.columns:
        return filled
    given = table[first].astype("Float64").to_numpy(float, na_value=np.nan)
    in_order = np.all(np.isnan(given) | (given == filled[first].to_numpy()))
    return filled.set_axis(record.index) if in_order else filled


def rows_by_name(frame: Frame, names: Sequence[str]) -> tuple[Floats, list[date] | list[float]]:
    """Returns the named columns of a frame, and the times of its rows if its index has any."""
    import pandas as pd

    table = as_table(as_rows(frame, names)).rename(columns=str)
    if is_numbering(table.index):
        others = [name for name in table.columns if name not in names]
        clocks = [name for name in others if table[name].dtype.kind in "mM" or name.lower() in ("time", "t", "date")]
        table = table.set_index(clocks[0]) if clocks else table
    if len(names) == table.shape[1] == 1:
        if table.columns[0] not in (names[0], "x1", "0") and names[0] != "x1":
            warnings.warn(f"{table.columns[0]!r} was taken for the model's {names[0]!r}", RecordWarning, stacklevel=4)
        table = table.set_axis(list(names), axis=1)
    if absent := [name for name in names if name not in table.columns]:
        raise Error(f"the history lacks the model's columns {absent}: name them so, or give an array")
    index = table.index
    if index.nlevels > 1:
        raise Error("a simulator starts from one trajectory: give a frame that is indexed by time alone")
    rows = table[list(names)].astype("Float64").to_numpy(float, na_value=np.nan)
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if isinstance(index, pd.TimedeltaIndex):
        index = pd.Index(index.total_seconds())
    if index.name is not None and pd.api.types.is_string_dtype(index.dtype):
        index = pd.DatetimeIndex(pd.to_datetime(index))
    has_times = isinstance(index, pd.DatetimeIndex) or pd.api.types.is_numeric_dtype(index.dtype)
    return rows, list(index) if has_times and not is_numbering(index) else []


def on_grid(rows: Floats, times: Floats, step: float) -> Floats:
    """Returns a row for each step from the first time to the last, with NaN where there was none."""
    steps = (times - times[0]) / step
    places = np.round(steps)
    if not (np.all(np.abs(steps - places) <= 0.1) and np.all(np.diff(places) > 0)):
        raise Error(f"the history's times do not rise by whole steps of {step:g}: sort or resample it")
    if places[-1] > 1000 * len(rows):
        raise Error(f"the history's rows are far more than the model's step of {step:g} apart: check their unit")
    full = np.full((int(places[-1]) + 1, rows.shape[1]), np.nan)
    full[places.astype(int)] = rows
    return full
