import json
import os
import pickle
import signal
import tempfile

import numpy as np
import pandas as pd
import pytest
from conftest import relaxing

import langevin


def test_arrays_give_the_numbers_of_the_command(tmp_path, command):
    record = relaxing(3000).reshape(3, 1000, 1)
    np.save(tmp_path / "record.npy", record)
    command("fit", "record.npy", "--dt", 0.5, "--seed", 4, "-o", "command.lgv")
    command("simulate", "command.lgv", "--history", "record.npy", "--paths", 2, "--steps", 9, "-o", "paths.npy")
    langevin.fit(record, dt=0.5, seed=4).save(tmp_path / "python.lgv")
    assert (tmp_path / "python.lgv").read_bytes() == (tmp_path / "command.lgv").read_bytes()
    model = pickle.loads(pickle.dumps(langevin.load(tmp_path / "python.lgv")))
    np.testing.assert_array_equal(model.simulate(record, paths=2, steps=9), np.load(tmp_path / "paths.npy"))
    assert (
        langevin.analyze(record, dt=0.5)["free_energy"]
        == json.loads(command("analyze", "record.npy", "--dt", 0.5, "--json"))["free_energy"]
    )


def test_a_forecast_follows_the_exact_law():
    model = langevin.fit([relaxing(9000), relaxing(7000, 1)], dt=2, without="networks")
    outlook = model.forecast(np.array([0.0, 1, 2, 3]), steps=3, quantiles=[0.5], threshold={"x1": 2.4}, paths=4000)
    assert list(outlook["time"]) == [2, 4, 6]
    np.testing.assert_allclose(outlook["x1_mean"], 3 * 0.8 ** np.arange(1, 4), atol=0.12)
    assert outlook["x1_above_2.4"][0] == pytest.approx(0.5, abs=0.05)


def test_frames_keep_their_names_and_dates(weather, weather_model):
    history = weather.loc[:"2015-06-30", ["風", "air, °C"]]
    outlook = weather_model.forecast(history, steps=185)
    assert outlook.index[[0, -1]].tolist() == [pd.Timestamp("2015-07-01"), pd.Timestamp("2016-01-01")]
    assert outlook["air, °C_mean"].iloc[-1] == pytest.approx(-10, abs=0.7)
    paths = weather_model.simulate(paths=2, steps=3, frame=True)
    assert list(paths.columns) == list(weather.columns)
    assert paths.index[-1] == (1, pd.Timestamp("2020-01-03"))
    np.testing.assert_array_equal(paths.to_numpy().reshape(2, 3, 2), weather_model.simulate(paths=2, steps=3))
    assert weather_model.forecast(steps=1)["time"][0] == np.datetime64("2020-01-01")


@pytest.mark.parametrize(
    "index",
    [
        pd.period_range("1990-01", periods=401, freq="M"),
        pd.date_range("1990-01-31", periods=401, freq=pd.offsets.MonthEnd()),
        pd.date_range("2024-03-14T11:00", periods=401, freq="60min", tz="Europe/Berlin"),
        pd.date_range("2024-03-14", periods=401, freq="D", tz="America/New_York"),
        pd.date_range("2024-03-14", periods=401, freq="10min", tz="UTC"),
        pd.date_range("2024-03-14", periods=401, freq="10min"),
        pd.bdate_range("2024-03-15", periods=401),
    ],
    ids=["periods", "month ends", "summer time", "local days", "UTC", "naive", "working days"],
)
def test_a_forecast_continues_the_index(index):
    record = pd.Series(relaxing(400), index[:-1], name="level")
    assert langevin.fit(record, without="networks").forecast(record, steps=1).index[0] == index[-1]


def test_filling_keeps_what_was_seen(weather, weather_model):
    holed = weather.iloc[:200].astype("Float64")
    holed.iloc[50:55, 0] = pd.NA
    with pytest.warns(langevin.RecordWarning, match="missing") as caught:
        filled = weather_model.fill(holed, members=2)
    assert caught[0].filename == __file__
    seen = holed.notna().to_numpy()
    np.testing.assert_array_equal(filled.loc[1].to_numpy()[seen], weather.iloc[:200].to_numpy()[seen])
    assert (filled.loc[0].iloc[50:55, 0] != filled.loc[1].iloc[50:55, 0]).all()


def test_inputs_drive_a_simulation(bead_model):
    paths = bead_model.simulate([[0, 0]], drive=pd.DataFrame({"trap": [2.0] * 20}), steps=20, paths=50)
    assert paths[:, -1].mean(0) == pytest.approx([2, 2], abs=0.1)


def test_errors_have_the_message_of_the_library(tmp_path, weather_model):
    with pytest.raises(langevin.Error, match="--dt"):
        langevin.fit(relaxing(100))
    with pytest.raises(langevin.Error, match="real numbers"):
        langevin.fit(relaxing(100) * 1j, dt=1)
    with pytest.raises(TypeError, match="no keyword 'step'"):
        weather_model.simulate(step=3)
    weather_model.save(tmp_path / "cut.lgv")
    os.truncate(tmp_path / "cut.lgv", 999)
    with pytest.raises(langevin.Error, match="cut.lgv"):
        langevin.load(tmp_path / "cut.lgv")


def test_a_fit_shows_progress_and_an_interrupt_leaves_nothing(tmp_path, monkeypatch, capsys):
    langevin.fit(relaxing(2000), dt=1, progress=True)
    assert "%" in capsys.readouterr().err
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with pytest.raises(KeyboardInterrupt):
        langevin.fit(relaxing(200_000) ** 3, dt=1, progress=lambda stage, share: signal.raise_signal(signal.SIGINT))
    assert list(tmp_path.iterdir()) == []
    with pytest.raises(ChildProcessError):
        os.waitpid(-1, os.WNOHANG)


def test_a_filled_frame_lines_up_with_its_record(weather, weather_model):
    holed = weather.copy()
    holed.iloc[5:9, 0] = np.nan
    assert not holed.fillna(weather_model.fill(holed)).isna().any().any()
    numbered = holed.reset_index(names="day").iloc[3:]
    assert list(weather_model.fill(numbered).index) == list(numbered.index)


def test_a_row_of_a_frame_is_a_history(weather, weather_model):
    pd.testing.assert_frame_equal(
        weather_model.forecast(weather.iloc[-1], steps=2), weather_model.forecast(weather.iloc[-1:], steps=2)
    )
