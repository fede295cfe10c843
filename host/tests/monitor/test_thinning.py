"""What the plots keep of the samples, held against plain minima and maxima."""

import threading

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sharerig.monitor import relay
from sharerig.monitor.traces import SAMPLE_CHANNELS, Traces
from sharerig.monitor.turn_curves import FORCES, TurnCurves


def samples(ticks, values):
    return {"tick": ticks} | dict.fromkeys(SAMPLE_CHANNELS, values)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    rate_hz=st.sampled_from([500, 1000, 4000]),
    window_s=st.sampled_from([2, 10, 120]),
    columns=st.integers(1, 700),
    seconds=st.integers(1, 300),
    seed=st.integers(0, 99),
)
def test_each_column_has_the_extremes_of_its_time(rate_hz, window_s, columns, seconds, seed):
    random = np.random.default_rng(seed)
    ticks = np.unique(random.integers(0, seconds * rate_hz, 5000))
    values = random.normal(0, 1000, len(ticks)).astype(np.float32)
    traces = Traces(rate_hz)
    for part in np.split(np.arange(len(ticks)), np.sort(random.integers(0, len(ticks), 5))):
        traces.add_samples(samples(ticks[part], values[part]))

    view = traces.view(window_s, columns)

    band = view["bands"]["rod_force_n"]
    assert len(band["low"]) <= columns
    assert 0 < view["end_s"] - ticks[-1] / rate_hz <= 0.004001
    column = (ticks - round(view["start_s"] * rate_hz)) // round(view["column_s"] * rate_hz)
    assert column[-1] == len(band["low"]) - 1
    remembered = ticks >= round((view["end_s"] - 120) * rate_hz)
    for at, (low, high) in enumerate(zip(band["low"], band["high"], strict=True)):
        inside = values[(column == at) & remembered]
        expected = (inside.min(), inside.max()) if inside.size else (np.nan, np.nan)
        np.testing.assert_array_equal((low, high), expected)


def test_one_sample_and_one_gap_show_among_half_a_million():
    ticks = np.delete(np.arange(480_000), 300_000)
    values = np.zeros(len(ticks))
    values[[100_001, 200_002]] = 6000, -7000
    traces = Traces(4000)
    traces.add_samples(samples(ticks, values))
    traces.add_gap(300_000, 300_000)

    view = traces.view(120, 600)

    band = view["bands"]["rod_force_n"]
    assert (band["high"][125], band["low"][250]) == (6000, -7000)
    assert np.flatnonzero(view["gap"]).tolist() == [375]


def test_a_gap_is_forgotten_with_its_time():
    traces = Traces(500)
    traces.add_samples(samples(np.arange(1000), np.ones(1000)))
    traces.add_gap(100, 200)
    traces.add_samples(samples(np.arange(1000, 61_000), np.ones(60_000)))
    assert not traces.view(120, 600)["gap"].any()


def one_turn(force_n, missing=slice(0)):
    """The eighth turn of a crank at 1 Hz, sampled at 4 kHz."""
    ticks = np.delete(np.arange(4000), missing)
    rows = {"tick": ticks, "crank_angle_deg": 7 * 360 + ticks * 0.09}
    rows |= {"after_gap": np.diff(ticks, prepend=-1) > 1} | dict.fromkeys(FORCES, force_n[ticks])
    curves = TurnCurves(4000)
    curves.add({name: values[:1500] for name, values in rows.items()}, [])
    turn = {"tick": 4000, "samples": 4000}
    curves.add({name: values[1500:] for name, values in rows.items()}, [turn])
    (curve,) = curves.view("rod_force_n")
    return curve["angle_deg"], curve["force_n"]


def test_a_thinned_turn_keeps_its_peaks_at_their_angles():
    force_n = np.sin(np.arange(4000) / 100)
    force_n[[1001, 3003]] = 50, -60
    angle_deg, thinned_n = one_turn(force_n)
    assert len(thinned_n) <= 360
    assert (thinned_n.max(), thinned_n.min()) == (50, -60)
    assert angle_deg[[thinned_n.argmax(), thinned_n.argmin()]] == pytest.approx([90.09, 270.27])
    assert (np.diff(angle_deg) > 0).all()


def test_a_turn_is_broken_where_samples_are_missing():
    force_n = np.sin(np.arange(4000) / 100)
    force_n[1000:1003] = np.nan
    angle_deg, thinned_n = one_turn(force_n, missing=slice(2000, 2005))
    assert angle_deg[np.isnan(thinned_n)] == pytest.approx([90, 180], abs=3)


def test_a_stuck_job_loses_frames_and_is_told(lab):
    stuck, go, got = threading.Event(), threading.Event(), []

    def job(frames, dropped):
        got.append((len(frames), dropped))
        stuck.set()
        go.wait()

    worker = relay.Relay("test", 0.001)
    worker.begin(job)
    worker.put([None])
    stuck.wait()
    for _ in range(1000):
        worker.put([None] * 100)
    go.set()
    lab.until(lambda: len(got) == 2)
    worker.close()
    assert got[0] == (1, False)
    assert got[1][0] <= relay.MOST_FRAMES + 100
    assert got[1][1]
