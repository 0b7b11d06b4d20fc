"""Learn a stochastic simulator from trajectories of a system with memory.

    model = langevin.fit(record, dt=0.1)
    paths = model.simulate(record, paths=100, steps=1000)

A record is a NumPy array, a pandas frame or series, a list of either, or the path of a file. An array is (time),
(time, column) or (trajectory, time, column), and NaN is a missing value. A frame brings its names and its dates.

All the work is done by the Go library, and gives the same numbers as the `langevin` command. A keyword is one of
that command's flags: where a message says `--periodic phi`, write `periodic="phi"`.
"""

from ._errors import Error, RecordWarning, StoppedError
from ._model import Model, analyze, fit, load
from ._stepper import Batch, Simulator

__all__ = ["Batch", "Error", "Model", "RecordWarning", "Simulator", "StoppedError", "analyze", "fit", "load"]
