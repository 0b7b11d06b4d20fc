"""The host of host.c, in Python. Usage: python host.py MODEL"""

import sys

import numpy as np

import langevin

model = langevin.load(sys.argv[1])
beads = [model.start([[0, 0]], seed=7, stream=i) for i in range(4)]
batch = langevin.Batch(beads)
for step in range(100):
    batch.drive(np.full(4, step / 64))
    states = batch.step()
    states[:, 0] = np.minimum(states[:, 0], 1)
    batch.correct(states)

# Each bead goes on from its checkpoint, sees a measurement, and takes a step.
for bead in beads:
    resumed = model.resume(bead.checkpoint())
    resumed.observe([0.75, 1.5])
    print(resumed.step()[0])
