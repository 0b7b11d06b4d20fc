"""Fitting, and what is done with a model."""

from __future__ import annotations

import json
import os
import re
import secrets
from datetime import date, datetime
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypeAlias, Unpack, cast, overload
from zoneinfo import ZoneInfo

import numpy as np
import numpy.typing as npt

from . import _options, _records
from ._errors import Error
from ._job import job
from ._library import Handle, number
from ._options import AnalyzeOptions, FillOptions, FitOptions, ForecastOptions, SimulateOptions
from ._records import Floats, Frame, Plain, Record, floats, is_frame
from ._stepper import Simulator

if TYPE_CHECKING:
    import pandas as pd

Json: TypeAlias = "dict[str, Json] | list[Json] | str | float | bool | None"
Moment: TypeAlias = float | date | str | np.datetime64
Table: TypeAlias = dict[str, npt.NDArray[np.generic]]


class Model:
    """A learned simulator, from `fit` or `load`. It never changes, and it can be pickled. Print it for its summary."""

    def __init__(self, content: bytes) -> None:
        """Opens the bytes of a model's file."""
        self._content = content
        with job({}, frozenset()) as task:
            facts = json.loads(task.run("inspect", task.model(content), "--json"))
        if "summary" not in facts:
            raise Error("this is a record, not a model: give it to fit")
        #: The names of a state's columns, and of those among them that are given and not predicted.
        self.columns: tuple[str, ...] = tuple(column["name"] for column in facts["columns"])
        self.inputs: tuple[str, ...] = tuple(column["name"] for column in facts["columns"] if column.get("input"))
        #: The time that a step stands for.
        self.dt: float = facts["dt"]
        #: What the fit found, as `langevin inspect --json` gives it.
        self.summary: dict[str, Json] = facts["summary"]
        self._dated: bool = facts.get("dated", False)
        self._unit: str = facts.get("time_unit", "")
        self._zone: str | None = facts["summary"].get("zone")

    def __reduce__(self) -> tuple[type[Model], tuple[bytes]]:
        return Model, (self._content,)

    def __repr__(self) -> str:
        return f"<langevin.Model of {list(self.columns)}, dt={self.dt:g}>"

    def __str__(self) -> str:
        with job({}, frozenset()) as task:
            return task.run("inspect", task.model(self._content)).rstrip()

    def save(self, path: _options.Path) -> None:
        """Writes the model's file. If that fails, an older file of the name stays whole."""
        target = Path(path).resolve()
        draft = target.with_name(f".{target.name}.{secrets.token_hex(4)}")
        try:
            draft.write_bytes(self._content)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)

    @overload
    def simulate(
        self,
        history: Plain | None = None,
        *,
        drive: Record | None = None,
        frame: Literal[False] = False,
        **options: Unpack[SimulateOptions],
    ) -> Floats: ...

    @overload
    def simulate(
        self,
        history: Frame | Plain | None = None,
        *,
        drive: Record | None = None,
        frame: bool = False,
        **options: Unpack[SimulateOptions],
    ) -> pd.DataFrame: ...

    def simulate(
        self,
        history: Record | None = None,
        *,
        drive: Record | None = None,
        frame: bool = False,
        **options: Unpack[SimulateOptions],
    ) -> Floats | pd.DataFrame:
        """Continues each trajectory of a history, or else the training data, by `paths` paths of `steps` steps.

        The result is an array (histories × paths, steps, columns). For a pandas history, or with `frame`, it is a
        frame that is indexed by trajectory and time. `drive` has the input columns of the steps ahead.
        """
        history = self._as_rows(history)
        with job({"keep_gaps": True, **options}, SimulateOptions.__optional_keys__) as task:
            output = "paths.csv" if frame or is_frame(history) else "paths.npy"
            task.run("simulate", task.model(self._content), *task.forward(history, drive), "-o", output)
            return self._trajectories(task.folder / output, history)

    @overload
    def forecast(
        self,
        history: Plain | None = None,
        *,
        drive: Record | None = None,
        frame: Literal[False] = False,
        **options: Unpack[ForecastOptions],
    ) -> Table: ...

    @overload
    def forecast(
        self,
        history: Frame | Plain | None = None,
        *,
        drive: Record | None = None,
        frame: bool = False,
        **options: Unpack[ForecastOptions],
    ) -> pd.DataFrame: ...

    def forecast(
        self,
        history: Record | None = None,
        *,
        drive: Record | None = None,
        frame: bool = False,
        **options: Unpack[ForecastOptions],
    ) -> Table | pd.DataFrame:
        """Gives each column's mean, spread and quantiles at each of `steps` steps ahead: x_mean, x_sd, x_q0.05...

        The result is a dict of arrays, with "time" among them. For a pandas history, or with `frame`, it is a frame.
        """
        history = self._as_rows(history)
        with job(options, ForecastOptions.__optional_keys__) as task:
            task.run("forecast", task.model(self._content), *task.forward(history, drive), "-o", "outlook.csv")
            if frame or is_frame(history):
                return _records.read_frame(task.folder / "outlook.csv", 1, history, self._zone)
            return _records.read_columns(task.folder / "outlook.csv")

    @overload
    def fill(self, record: Plain, **options: Unpack[FillOptions]) -> Floats: ...

    @overload
    def fill(self, record: Frame, **options: Unpack[FillOptions]) -> pd.DataFrame: ...

    def fill(self, record: Record, **options: Unpack[FillOptions]) -> Floats | pd.DataFrame:
        """Draws a record's missing values, given those on both sides. Each of `members` versions is a trajectory.

        Without `members`, a frame that is indexed by time comes back so indexed, as `DataFrame.fillna` takes it.
        """
        with job(options, FillOptions.__optional_keys__) as task:
            output = "filled.csv" if is_frame(record) else "filled.npy"
            task.run("fill", task.model(self._content), *task.data(record), "-o", output)
            filled = self._trajectories(task.folder / output, record)
        if isinstance(filled, np.ndarray) or not is_frame(record) or record.index.nlevels > 1 or "members" in options:
            return filled
        return _records.lined_up(filled, record)

    def _as_rows(self, history: Record | None) -> Record | None:
        return _records.as_rows(history, self.columns) if is_frame(history) else history

    def _trajectories(self, path: Path, like: Record | None) -> Floats | pd.DataFrame:
        if path.suffix == ".csv":
            return _records.read_frame(path, 2, like, self._zone)
        return cast(Floats, np.load(path))

    def start(
        self,
        history: Record | None = None,
        *,
        seed: int,
        stream: int = 0,
        start: Moment | None = None,
        fixed_coefficients: bool = False,
    ) -> Simulator:
        """Returns a simulator that continues a history of one row or more, or else the training data.

        Simulators that are to be independent need different seeds or streams. `start` is the time or the date of
        the history's first row, if its index does not tell.
        """
        rows, first = self._history(history)
        model = self._variant(first if start is None else start, fixed_coefficients)
        try:
            return Simulator(self, Handle("start", model, rows.ctypes.data, rows.size, seed, stream))
        except Error as cause:
            raise Error(re.sub(r"Model\.At.*", "the keyword start, or index it by date", str(cause))) from None

    def start_in_equilibrium(
        self,
        inputs: npt.ArrayLike = (),
        *,
        seed: int,
        stream: int = 0,
        start: Moment | None = None,
        fixed_coefficients: bool = False,
    ) -> Simulator:
        """Returns a simulator in a draw of the model's steady law, under inputs that have held for a long time."""
        held = floats(inputs, "the inputs")
        model = self._variant(start, fixed_coefficients)
        return Simulator(self, Handle("start_in_equilibrium", model, held.ctypes.data, held.size, seed, stream))

    def resume(self, checkpoint: bytes) -> Simulator:
        """Returns the simulator that a checkpoint was taken from."""
        return Simulator(self, Handle("resume", self._handle, bytes(checkpoint), len(checkpoint)))

    @cached_property
    def _handle(self) -> Handle:
        return Handle("load_bytes", self._content, len(self._content))

    @cached_property
    def _fixed(self) -> Handle:
        """One for all starts, so that their simulators can join a batch."""
        return Handle("with_fixed_coefficients", self._handle)

    def _variant(self, start: Moment | None, fixed_coefficients: bool) -> Handle:
        model = self._fixed if fixed_coefficients else self._handle
        return model if start is None else Handle("at", model, self._time_of(start))

    def _time_of(self, moment: Moment) -> float:
        """Returns the model's time. As in a file, any date within a month or a day stands for the whole of it."""
        if isinstance(moment, str | np.datetime64):
            try:
                moment = datetime.fromisoformat(str(moment))
            except ValueError:
                raise Error(f"cannot read the date {moment!r}: write it as 2024-02-01 or 2024-02-01T13:00") from None
        if not isinstance(moment, date):
            return float(moment)
        if self._zone and isinstance(moment, datetime):
            place = ZoneInfo(self._zone)
            moment = moment.astimezone(place) if moment.tzinfo else moment.replace(tzinfo=place)
        if self._unit == "months" or "days" in self._unit:
            moment = date(moment.year, moment.month, 1 if self._unit == "months" else moment.day)
        return number("time_of_date", self._handle, moment.isoformat().encode())

    def _history(self, history: Record | None) -> tuple[Floats, float | None]:
        """Returns a history's rows in the model's order of columns, and the time of the first if it has one."""
        if history is None:
            return np.empty(0), None
        if _records.is_path(history):
            raise Error("a simulator starts from an array or a frame: read the file first, as with pandas")
        times = None
        if is_frame(history):
            history, times = _records.rows_by_name(history, self.columns)
        rows = floats(history, "the history")
        width = len(self.columns)
        if rows.ndim < 2 and (width == 1 or rows.size == width):
            rows = rows.reshape(-1, width)
        if rows.ndim != 2 or rows.shape[1] != width or rows.size == 0:
            raise Error(f"the history has the shape {rows.shape}: give rows of the columns {list(self.columns)}")
        if not times or isinstance(times[0], date) != self._dated:
            return rows, None
        moments = np.array([self._time_of(time) for time in times])
        return _records.on_grid(rows, moments, self.dt), float(moments[0])


def fit(record: Record, **options: Unpack[FitOptions]) -> Model:
    """Learns a model of a record. Give `dt` unless the record has times. An interrupt stops it at once."""
    with job(options, FitOptions.__optional_keys__) as task:
        task.run("fit", *task.data(record), "-o", "model")
        return Model((task.folder / "model").read_bytes())


def load(path: _options.Path) -> Model:
    """Reads a model that was saved from Python, Go or the command."""
    try:
        return Model(Path(path).read_bytes())
    except Error as cause:
        raise Error(f"{os.fspath(path)}: {str(cause).removeprefix('model: ')}") from None


def analyze(subject: Record | Model | None = None, **options: Unpack[AnalyzeOptions]) -> dict[str, Json]:
    """Reads the free energy, the friction and the rates out of a record, a model, or `umbrellas`.

    The result is the JSON that docs/physics.md describes. `output` names a page or a picture to write.
    """
    with job(options, AnalyzeOptions.__optional_keys__) as task:
        files = []
        if isinstance(subject, Model):
            files = [task.model(subject._content)]
        elif subject is not None:
            files = task.data(subject)
        return cast(dict[str, Json], json.loads(task.run("analyze", *files, "--json")))
