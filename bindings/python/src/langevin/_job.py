"""Puts the files and the flags of one run of the command together."""

import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import cast

from . import _options, _records
from ._command import run
from ._errors import Error
from ._options import Progress


class Job:
    """One run of the command, in a folder of its own."""

    def __init__(self, folder: Path, options: Mapping[str, object], allowed: frozenset[str]) -> None:
        self.folder = folder
        self.options = dict(options)
        self.allowed = allowed

    def data(self, record: object, name: str = "record") -> list[str]:
        """Returns the files of a record. What its form says holds unless a keyword says otherwise."""
        files = _records.write(record, self.folder, name)
        self.options = files.options | self.options
        labels = [label for part in _records.parts_of(record) for label in getattr(part, "columns", ())]
        for key in ("columns", "inputs", "positive", "periodic", "bounded", "diffusive", "stationary", "along"):
            given = self.options.get(key)
            chosen = given if isinstance(given, list | tuple | dict) else [given]
            if any(isinstance(item, int) and item in labels for item in chosen):
                raise Error(f"{key} counts columns from 1, and the frame's labels are numbers too: give it names")
        return files.paths

    def model(self, content: bytes) -> str:
        (self.folder / "model").write_bytes(content)
        return "model"

    def forward(self, history: object, drive: object) -> list[str]:
        """Returns the flags of a history and of the inputs ahead."""
        words = []
        if history is not None:
            words.append(f"--history={only(self.data(history, 'history'), 'history')}")
        if drive is not None:
            words.append(f"--drive={only(_records.write(drive, self.folder, 'drive').paths, 'drive')}")
        return words

    def run(self, *words: str) -> str:
        flags = _options.flags(self.options, self.allowed)
        return run(self.folder, [*words, *flags], cast(Progress, self.options.get("progress")))


def only(paths: list[str], name: str) -> str:
    if len(paths) != 1:
        raise Error(f"give the {name} as one array, frame or file; a frame may be indexed by trajectory and time")
    return paths[0]


@contextmanager
def job(options: Mapping[str, object], allowed: frozenset[str]) -> Iterator[Job]:
    with tempfile.TemporaryDirectory(prefix="langevin-") as folder:
        yield Job(Path(folder), options, allowed)
