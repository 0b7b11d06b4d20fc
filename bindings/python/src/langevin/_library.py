"""The shared library of langevin.h."""

import ctypes
import functools
import os
import weakref
from ctypes import c_char_p, c_double, c_int, c_int64, c_uint64, c_void_p

from ._command import BINARIES
from ._errors import Error, StoppedError

STOPPED = 4
ARRAY = [c_void_p, c_int64]
START = [c_int64, *ARRAY, c_uint64, c_uint64, c_void_p]
ON_ARRAY = ["step", "state", "drive", "observe", "correct", "observe_partly", "correct_partly", "restart"]
SIGNATURES = {
    "free": [c_int64],
    "load_bytes": [*ARRAY, c_void_p],
    "time_of_date": [c_int64, c_char_p, c_void_p],
    "at": [c_int64, c_double, c_void_p],
    "with_fixed_coefficients": [c_int64, c_void_p],
    "start": START,
    "start_in_equilibrium": START,
    "resume": [c_int64, *ARRAY, c_void_p],
    "clone": [c_int64, c_uint64, c_uint64, c_void_p],
    "batch": [*ARRAY, c_int, c_void_p],
    "time": [c_int64, c_void_p],
    "extrapolating": [c_int64, c_void_p],
    "checkpoint": [c_int64, *ARRAY, c_void_p],
} | {name: [c_int64, *ARRAY] for name in ON_ARRAY}


@functools.cache
def opened() -> tuple[ctypes.CDLL, int]:
    """Returns the library, and the process that loaded it."""
    library = ctypes.CDLL(str(BINARIES / "liblangevin.so"))
    library.langevin_message.restype = c_char_p
    for name, arguments in SIGNATURES.items():
        getattr(library, f"langevin_{name}").argtypes = arguments
    return library, os.getpid()


def call(name: str, *arguments: object) -> None:
    library, owner = opened()
    if owner != os.getpid():
        raise Error("simulators cannot run in a fork of a process that has used them: use the start method 'spawn'")
    try:
        status = getattr(library, f"langevin_{name}")(*arguments)
    except ctypes.ArgumentError:
        raise TypeError("seed, stream and workers must be whole numbers") from None
    if status:
        message = library.langevin_message().decode(errors="replace")
        raise StoppedError(message) if status == STOPPED else Error(message)


def number(name: str, *arguments: object) -> float:
    """Calls a function whose result is a double."""
    result = c_double()
    call(name, *arguments, ctypes.byref(result))
    return result.value


def release(handle: int) -> None:
    if opened()[1] == os.getpid():
        call("free", handle)


class Handle:
    """What a function of the library has made. It is freed with this object."""

    def __init__(self, name: str, *arguments: object) -> None:
        result = c_int64()
        call(name, *arguments, ctypes.byref(result))
        self._as_parameter_ = result.value
        self.free = weakref.finalize(self, release, result.value)

    def __reduce__(self) -> str:
        raise TypeError("a simulator cannot be copied or pickled: use its clone or its checkpoint")
