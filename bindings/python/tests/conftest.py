import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import langevin


def relaxing(rows, seed=0, keep=0.8):
    noise = np.random.default_rng(seed).normal(size=rows)
    for t in range(1, rows):
        noise[t] += keep * noise[t - 1]
    return noise


@pytest.fixture
def command(tmp_path):
    def run(*words):
        program = [sys.executable, "-m", "langevin", *map(str, words)]
        return subprocess.run(program, cwd=tmp_path, check=True, capture_output=True, text=True).stdout

    return run


@pytest.fixture(scope="session")
def weather():
    """Eight years of days, whose air is 10 degrees colder than its mean on the first of January."""
    days = pd.date_range("2012-01-01", "2019-12-31", name="day")
    air = -10 * np.cos(2 * np.pi * (days.dayofyear.to_numpy() - 1) / 365.25) + relaxing(len(days))
    return pd.DataFrame({"air, °C": air, "風": 50 + relaxing(len(days), 1)}, index=days)


@pytest.fixture(scope="session")
def weather_model(weather):
    return langevin.fit(weather, without="networks")


@pytest.fixture(scope="session")
def bead_model():
    """A bead that moves half of the way to its trap in a step."""
    trap = relaxing(5000, 2, 0.95)
    bead = 0.1 * np.random.default_rng(3).normal(size=5000)
    for t in range(1, 5000):
        bead[t] += (bead[t - 1] + trap[t]) / 2
    return langevin.fit(pd.DataFrame({"bead": bead, "trap": trap}), dt=1, inputs="trap", without="networks")
