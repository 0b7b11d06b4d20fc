"""Steps a model inside the caller's own time loop, with the same bits as from Go."""

from __future__ import annotations

import ctypes
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
import numpy.typing as npt

from ._errors import Error, StoppedError
from ._library import Handle, call, number
from ._records import Floats, floats, is_frame

if TYPE_CHECKING:
    from ._model import Model
    from ._records import Record


class Stepper:
    """What a simulator and a batch share. A state has every column, inputs too, in the model's order."""

    def __init__(self, model: Model, handle: Handle, rows: tuple[int, ...]) -> None:
        self.model = model
        self._handle = handle
        self._rows = rows

    def step(self) -> Floats:
        """Draws the next state, and returns it."""
        return self._fetch("step")

    @property
    def state(self) -> Floats:
        """The present state, also after a stop."""
        return self._fetch("state")

    def drive(self, inputs: npt.ArrayLike) -> None:
        """Sets the input columns for the steps that follow."""
        self._give("drive", inputs, self.model.inputs)

    def observe(self, state: npt.ArrayLike | None, *, partly: bool = False) -> None:
        """Takes a step to the given state. With `partly`, NaN or None is what was not seen, and is drawn."""
        if state is None and partly:
            state = np.full((*self._rows, len(self.model.columns)), np.nan)
        self._give("observe_partly" if partly else "observe", state, self.model.columns)

    def correct(self, state: npt.ArrayLike, *, partly: bool = False) -> None:
        """Replaces the state that the last step drew."""
        self._give("correct_partly" if partly else "correct", state, self.model.columns)

    def _fetch(self, function: str) -> Floats:
        state = np.empty((*self._rows, len(self.model.columns)))
        try:
            call(function, self._handle, state.ctypes.data, state.size)
        except StoppedError:
            if function != "state":  # the last good state can still be read
                raise
        return state

    def _give(self, function: str, given: object, names: tuple[str, ...]) -> None:
        if is_frame(given):  # a row, or a row for each simulator: take the values by their names
            labels = [str(label) for label in given.keys()]  # noqa: SIM118 (a series iterates over its values)
            if set(names) <= set(labels):
                given = floats(given, "the values")[..., [labels.index(name) for name in names]]
            elif len(names) > 1 or set(labels) & set(self.model.columns):
                raise Error(f"{function} takes the columns {list(names)}, not {labels}: name them so, or give an array")
        values = floats(given, "the values")
        shape = (*self._rows, len(names))
        if values.shape != shape and not (len(names) == 1 and values.shape == self._rows):
            raise Error(f"{function} takes values of the shape {shape}, for {list(names)}, not {values.shape}")
        call(function, self._handle, values.ctypes.data, values.size)


class Simulator(Stepper):
    """One trajectory of a model, from `Model.start`, `Model.start_in_equilibrium` or `Model.resume`."""

    def __init__(self, model: Model, handle: Handle) -> None:
        super().__init__(model, handle, ())

    @property
    def time(self) -> float:
        """The time of the present state, in the model's unit. Dates count from 1970."""
        return number("time", self._handle)

    @property
    def extrapolating(self) -> bool:
        """Whether the state and the memory are beyond the range of the training data's."""
        outside = ctypes.c_int()
        call("extrapolating", self._handle, ctypes.byref(outside))
        return bool(outside.value)

    def restart(self, history: Record | None = None) -> None:
        """Goes on from a new history, or else from the last good state. The clock stays where it is."""
        rows, _ = self.model._history(history)
        call("restart", self._handle, rows.ctypes.data, rows.size)

    def clone(self, seed: int, stream: int = 0) -> Simulator:
        """Returns a simulator in the same state, with draws of its own."""
        return Simulator(self.model, Handle("clone", self._handle, seed, stream))

    def checkpoint(self) -> bytes:
        """Returns what `Model.resume` needs to go on bit for bit, in Python, Go, C or Fortran."""
        length = ctypes.c_int64()
        call("checkpoint", self._handle, None, 0, ctypes.byref(length))
        room = ctypes.create_string_buffer(length.value)
        call("checkpoint", self._handle, room, len(room), ctypes.byref(length))
        return room.raw


class Batch(Stepper):
    """Simulators of one model that step together, with a row for each: much faster, and with the same results.

    Each stays usable alone, and is in one batch at a time. `workers` is the number of threads, or 0 for all cores.
    If one stops, `step` still moves the others before it raises, and `state` has them all. Messages count from 1.
    """

    def __init__(self, simulators: Iterable[Simulator], workers: int = 1) -> None:
        self.simulators = tuple(simulators)
        handles = np.array([simulator._handle._as_parameter_ for simulator in self.simulators], dtype=np.int64)
        try:
            handle = Handle("batch", handles.ctypes.data, handles.size, workers)
        except Error as cause:
            raise Error(str(cause).replace("free that first", "end that first, with Batch.close")) from None
        super().__init__(self.simulators[0].model, handle, handles.shape)

    def close(self) -> None:
        """Ends the batch, so that its simulators can join another."""
        self._handle.free()
