import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sharerig.report.angle_profile import AngleProfile
from sharerig.report.envelope import BINS, Envelope


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.integers(0, 2**32), st.integers(2, 20_000), st.integers(0, 30), st.integers(1, 9))
def test_an_envelope_keeps_the_peaks_and_bridges_no_gap(seed, count, gaps, chunks):
    random = np.random.default_rng(seed)
    after_gap = np.zeros(count, bool)
    after_gap[random.integers(1, count, gaps)] = True
    times_s = np.cumsum(1 + after_gap * random.integers(1, 200, count)) / 1000
    values = random.normal(size=count)
    values[random.integers(1, count, gaps // 2)] = np.nan
    whole, pieced = Envelope(times_s[-1]), Envelope(times_s[-1])
    whole.add(times_s, values, after_gap)
    for rows in np.array_split(np.arange(count), chunks):
        pieced.add(times_s[rows], values[rows], after_gap[rows])
    shown_s, low, high = pieced.band()

    np.testing.assert_equal(pieced.band(), whole.band())
    assert len(shown_s) < 2 * BINS
    assert (np.nanmin(low), np.nanmax(high)) == (np.nanmin(values), np.nanmax(values))
    for break_s in times_s[after_gap | np.isnan(values)] - 1e-4:
        assert not ((shown_s[:-1] < break_s) & (shown_s[1:] > break_s)).any()


def test_an_unbroken_signal_is_one_line():
    envelope = Envelope(10)
    envelope.add(np.arange(10_000) / 1000, np.ones(10_000), np.zeros(10_000, bool))
    assert np.isfinite(envelope.band()).all()


def turning(count=1000):
    """125 samples a turn, so that they fall on the same angles each time."""
    angles_deg = np.arange(count) * 2.88 - 700
    force = 100 * np.sin(np.radians(angles_deg))
    return {"crank_angle_deg": angles_deg, "f": force, "after_gap": np.zeros(count, bool)}


def test_a_profile_is_the_force_at_each_angle_with_its_peak():
    samples, profile = turning(), AngleProfile(["f"])
    profile.add(samples, np.arange(1000))
    angles_deg, mean, _, _ = profile.curves("f")
    assert mean == pytest.approx(100 * np.sin(np.radians(angles_deg)), abs=0.04)

    samples["f"][500] = 6000
    profile.add(samples, np.arange(1000))
    high = profile.curves("f")[3]
    assert (high.max(), angles_deg[high.argmax()]) == (6000, 20)


def test_a_profile_fills_in_no_gap():
    samples, profile = turning(127), AngleProfile(["f"])
    samples["after_gap"][60] = True
    profile.add(samples, np.arange(127))
    assert not profile.covers_a_turn
    assert np.isnan(profile.curves("f")[1]).any()
