"""Runs the langevin command. As a process of its own, a long job can be interrupted at once, and leaves no memory."""

import os
import re
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Sequence
from pathlib import Path

from ._errors import Error, RecordWarning
from ._options import Progress

BINARIES = Path(__file__).with_name("bin")
COMMAND = BINARIES / ("langevin.exe" if os.name == "nt" else "langevin")


class Meter:
    """Shows progress in one line of standard error, or hands it to the caller's function."""

    def __init__(self, progress: Progress) -> None:
        if progress is None:
            progress = "ipykernel" in sys.modules or sys.stderr is not None and sys.stderr.isatty()
        self.progress = progress
        self.width = 0

    def update(self, stage: str, share: float) -> None:
        if callable(self.progress):
            self.progress(stage, share)
        elif self.progress:
            self.show(f"{stage} {share:.0%}")

    def show(self, text: str) -> None:
        if text or self.width:
            print(f"\r{text:{self.width}}\r", end="", file=sys.stderr, flush=True)
        self.width = len(text)


def run(folder: Path, words: Sequence[str], progress: Progress) -> str:
    """Runs a command in a folder, and returns what it prints. It passes warnings on, and raises its error."""
    meter = Meter(progress)
    notes = []
    with (
        tempfile.TemporaryFile("w+", encoding="utf-8") as output,
        subprocess.Popen(
            [COMMAND, *words, "--progress"],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
        ) as process,
    ):
        try:
            for line in process.stderr or ():
                if update := re.fullmatch(r"progress: (\d+)% (.*)\n", line):
                    meter.update(update[2], int(update[1]) / 100)
                else:
                    notes.append(line)
        except BaseException:
            process.terminate()
            process.communicate()
            raise
        finally:
            meter.show("")
        process.wait()
        output.seek(0)
        printed = output.read()

    cautions, _, failure = "".join(notes).partition(f"langevin {words[0]}: ")
    for caution in re.split(r"^warning: ", cautions, flags=re.MULTILINE)[1:]:
        warnings.warn(caution.strip(), RecordWarning, stacklevel=depth_of_caller())
    if process.returncode:
        reason = failure.partition("\nSee langevin ")[0].strip()
        reason = re.sub(r"^(outlook|paths|filled)\.(csv|npy) was not written: ", "", reason)  # the job's own files
        raise Error(reason or f"langevin {words[0]} ended with the status {process.returncode}. {cautions}".strip())
    return printed


def depth_of_caller() -> int:
    """Returns the stack level, seen from this function's caller, of the first code outside the package."""
    depth = 1
    while sys._getframe(depth).f_globals.get("__package__") == __package__:
        depth += 1
    return depth
