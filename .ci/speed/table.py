#!/usr/bin/python3
"""Prints the table of docs/performance.md: every stage on every kernel variant, beside PyTorch and SciPy.

    apt-get install --no-install-recommends python3-torch python3-scipy libopenblas0-pthread
    .ci/speed/table.py        # from the project's root, on a quiet machine with AVX-512
"""
import json
import os
import re
import subprocess
import sys
from pathlib import Path

VARIANTS = {"AVX-512": ([], {}), "AVX2": ([], {"GODEBUG": "cpu.avx512f=off"}), "plain Go": (["-tags", "purego"], {})}


def output(command, settings):
    return subprocess.run(command, env=os.environ | settings, check=True, stdout=subprocess.PIPE, text=True).stdout


def measure(flags, settings):
    """Returns the seconds that a unit of each stage takes."""
    printed = output(["go", "test", *flags, "-p", "1", "-run", "^$", "-bench", "^BenchmarkStage$", "./..."], settings)
    seconds = {stage: float(ns) / 1e9 for stage, ns in re.findall(r"^BenchmarkStage/(\w+)\S*\s.*?([\d.e+]+) ns/unit", printed, re.M)}
    return seconds


def readable(seconds):
    unit, name = next((unit, name) for unit, name in ((1, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns")) if seconds >= unit)
    return f"{seconds / unit:.3g} {name}"


def main():
    baseline = json.loads(output([sys.executable, Path(__file__).with_name("baseline.py")], {}))
    ours = [measure(*variant) for variant in VARIANTS.values()]
    print("| stage | baseline |", " | ".join(VARIANTS), "|\n|" + " --- |" * (2 + len(VARIANTS)))
    for stage, theirs in baseline.items():
        cells = [f"{readable(seconds[stage])} ({theirs / seconds[stage]:.{1 if theirs < 10 * seconds[stage] else 0}f}×)" for seconds in ours]
        print(f"| `{stage}` | {readable(theirs)} |", " | ".join(cells), "|")


if __name__ == "__main__":
    main()
