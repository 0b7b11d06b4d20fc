import numpy as np
import pandas as pd
import pytest

import langevin


def test_a_driven_step_follows_the_exact_law(bead_model):
    batch = langevin.Batch(bead_model.start(np.zeros((200, 2)), seed=1, stream=i) for i in range(400))
    batch.drive(np.full(400, 1.0))
    beads = batch.step()[:, 0]
    assert beads.mean() == pytest.approx(0.5, abs=0.02)
    assert beads.std() == pytest.approx(0.1, abs=0.015)


def test_a_batch_and_a_checkpoint_have_the_same_future(bead_model):
    members = [bead_model.start_in_equilibrium([0.5], seed=1, stream=i) for i in range(30)]
    copies = [bead_model.resume(member.checkpoint()) for member in members]
    batch = langevin.Batch(members, workers=2)
    np.testing.assert_array_equal(batch.step(), [copy.step() for copy in copies])
    assert members[0].clone(seed=2).step()[0] != members[0].step()[0]
    with pytest.raises(langevin.Error, match="is in the batch.*Batch.close"):
        langevin.Batch(members)
    batch.close()
    assert langevin.Batch(members[:2]).state.shape == (2, 2)


def test_a_bad_value_stops_a_simulator_until_it_restarts(bead_model):
    simulator = bead_model.start(seed=1)
    simulator.observe(pd.Series({"trap": 1.0, "bead": 0.5}))
    assert list(simulator.state) == [0.5, 1]
    simulator.observe([np.nan, 1], partly=True)
    simulator.correct([0.25, 1])
    with pytest.raises(langevin.Error, match="shape"):
        simulator.observe([1, 2, 3])
    with pytest.raises(langevin.StoppedError):
        simulator.observe([np.nan, 1])
    simulator.restart()
    assert list(simulator.state) == [0.25, 1]
    simulator.restart([[500, 0]])
    assert simulator.extrapolating


def test_a_dated_history_sets_the_clock_across_its_gaps(weather, weather_model):
    history = weather.loc["2015-06-01":"2015-06-30", ["風", "air, °C"]].drop(pd.Timestamp("2015-06-20"))
    simulator = weather_model.start(history, seed=1)
    assert simulator.time == (pd.Timestamp("2015-06-30") - pd.Timestamp("1970-01-01")).days
    np.testing.assert_allclose(simulator.state, weather.loc["2015-06-30"])
    with pytest.raises(langevin.Error, match="sort"):
        weather_model.start(history[::-1], seed=1)


@pytest.mark.parametrize("form", ["month ends", "a column of dates", "a column of times"])
def test_a_simulator_keeps_the_season_of_its_history(form):
    wave = 10 * np.cos(2 * np.pi * np.arange(244) / 12)
    frame = pd.DataFrame({"x": wave[:243] + np.random.default_rng(1).normal(size=243)})
    dates = pd.date_range("2000-01-31", periods=243, freq=pd.offsets.MonthEnd())
    frame = {
        "month ends": frame.set_index(dates),
        "a column of dates": frame.assign(day=dates),
        "a column of times": frame.assign(time=np.arange(243.0)),
    }[form]
    model = langevin.fit(frame, season=12, without="networks")
    batch = langevin.Batch(model.start(frame[100:], seed=1, stream=i, fixed_coefficients=True) for i in range(100))
    assert batch.step().mean() == pytest.approx(wave[243], abs=1)


def test_labels_are_never_taken_for_places(bead_model):
    simulator = bead_model.start(pd.Series({"trap": 1.0, "bead": 0.5}), seed=1)
    assert list(simulator.state) == [0.5, 1]
    with pytest.raises(langevin.Error, match="name them"):
        simulator.observe(pd.Series({"trap": 1.0, "Bead": 0.5}))
    with pytest.raises(langevin.Error, match="labels are numbers"):
        langevin.fit(pd.DataFrame(np.ones((50, 2))), dt=1, inputs=[1])
    with pytest.raises(langevin.Error, match="name them"):
        simulator.drive(pd.Series({"bead": 0.5}))


def test_a_row_that_was_not_seen_moves_the_clock(bead_model):
    simulator = bead_model.start([[0, 1]], seed=1)
    simulator.observe(None, partly=True)
    assert simulator.time == bead_model.dt
    assert simulator.state[1] == 1
