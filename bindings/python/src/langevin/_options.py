"""The keywords, which are the command's flags. docs/cli.md and docs/data.md say what each means."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from typing import TypedDict

from ._errors import Error

#: Columns, by name or by number from 1.
Columns = str | int | Sequence[str | int]
#: Each column's low and high end. None leaves a side open.
Ranges = Mapping[str, tuple[float | None, float | None]] | Mapping[int, tuple[float | None, float | None]]
#: True shows progress on standard error, and a function is given the stage and its share done. By default it shows
#: on a terminal and in a notebook.
Progress = bool | Callable[[str, float], None] | None
Path = str | os.PathLike[str]


class DataOptions(TypedDict, total=False):
    dt: float
    columns: Columns
    periodic: Columns | Ranges
    positive: Columns
    bounded: str | Ranges
    inputs: Columns
    diffusive: Columns
    stationary: Columns
    missing: float | str | Sequence[float | str]
    every: int
    time: str | int
    id: str | int
    layout: str | Sequence[str]
    scalars: bool
    arrays: str | Sequence[str]
    sheet: str
    zone: str
    delimiter: str
    decimal: str
    dates: str
    encoding: str
    header: int | str
    progress: Progress


class FitOptions(DataOptions, total=False):
    seed: int
    workers: int
    season: float | str | Sequence[float | str]
    without: str | Sequence[str]
    report: Path
    published: bool
    filters: int
    band: tuple[float, float]
    neighbors: int
    bandwidth: float
    ode_steps: int
    labels: int
    hidden: Sequence[int]
    epochs: int


class TimedOptions(DataOptions, total=False):
    seed: int
    start: float | str | date


class RunOptions(TimedOptions, total=False):
    paths: int
    steps: int
    equilibrium: bool
    fixed_coefficients: bool
    workers: int


class SimulateOptions(RunOptions, total=False):
    first_path: int
    keep_gaps: bool


class ForecastOptions(RunOptions, total=False):
    quantiles: Sequence[float]
    threshold: float | Mapping[str, float]
    plot: Path


class FillOptions(TimedOptions, total=False):
    members: int


class AnalyzeOptions(DataOptions, total=False):
    along: Columns
    states: tuple[float, float]
    centres: Sequence[float] | Sequence[Sequence[float]]
    kT: float
    kernel_time: float
    bias: Columns
    keep_jumps: bool
    exposure: float
    umbrellas: Path
    steps: int
    seed: int
    output: Path


FILES = {"report", "plot", "umbrellas", "output"}


def spell(value: object, separator: str = ",") -> str:
    """Writes a value as the command takes it: a list with commas, and a range or a point with colons."""
    if isinstance(value, Mapping):
        return ",".join(f"{name}={spell(item, ':')}" for name, item in value.items())
    if isinstance(value, Iterable) and not isinstance(value, str):
        return separator.join(spell(item, ":") for item in value)
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value)


def flags(options: Mapping[str, object], allowed: frozenset[str]) -> list[str]:
    """Returns the command's flags for some keywords. None is the default."""
    words = []
    for name, value in options.items():
        if name not in allowed:
            raise TypeError(f"there is no keyword {name!r}: choose from {', '.join(sorted(allowed))}")
        if name == "progress" or value is None:
            continue
        if name in FILES:
            if not isinstance(value, str | os.PathLike):
                raise Error(f"{name} is {value!r}: give the path of a file")
            value = os.path.abspath(value)
        words.append(f"--{name.replace('_', '-')}={spell(value)}")
    return words
