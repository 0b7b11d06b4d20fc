"""Fits a dated frame with holes, and forecasts it."""

import numpy as np
import pandas as pd

import langevin

days = pd.date_range("2015-01-01", "2024-12-31")
rain = pd.Series(np.random.default_rng(1).exponential(size=len(days)), days)
frame = rain.ewm(halflife=5).mean().to_frame("flow")
frame.iloc[100:103] = np.nan

model = langevin.fit(frame, seed=1)
outlook = model.forecast(frame, steps=30)
paths = model.simulate(frame, paths=100, steps=365)
filled = model.fill(frame)
model.save("flow.lgv")

print(model, outlook.head(), paths.describe(), filled.iloc[99:104], sep="\n\n")
