"""Counting against the rainflow package and plain loops, and on records with little in them."""

from collections import Counter
from itertools import groupby, pairwise
from math import nan

import numpy as np
import pytest
import rainflow
from hypothesis import given, settings
from hypothesis import strategies as st

from sharerig.errors import InputError
from sharerig.machines.fatigue import (
    METHODS,
    LoadSpectrumCounter,
    count_chunks,
    count_cycles,
    load_spectrum,
)

quick = settings(derandomize=True, deadline=None, max_examples=80)
records = st.lists(st.integers(-6, 6), min_size=3, max_size=200)


def counts(spectrum):
    return dict(zip(spectrum.amplitudes.tolist(), spectrum.cycles.tolist(), strict=True))


def by_library(values):
    """The package drops the only range of a record that never turns, so that is added here."""
    points = [value for value, _ in groupby(values)]
    if len(points) == 2:
        return {abs(points[1] - points[0]) / 2: 0.5}
    return {span / 2: cycles for span, cycles in rainflow.count_cycles(points) if span}


def test_the_example_of_astm_e1049():
    spectrum = count_cycles([-2, 1, -3, 5, -1, 3, -4, 4, -2]).spectra["astm"]
    assert {2 * a: n for a, n in counts(spectrum).items()} == {3: 0.5, 4: 1.5, 6: 0.5, 8: 1, 9: 0.5}


@quick
@given(records)
def test_each_method_agrees_with_a_plain_count(values):
    found = count_cycles(values, class_width=1, zero=0.5).spectra
    merged = [value for value, _ in groupby(values)]
    turns = [
        b for a, b, c in zip(merged, merged[1:], merged[2:], strict=False) if (a < b) == (c < b)
    ]
    rises = [(low, high) for low, high in pairwise(turns) if low < high]
    excursions = groupby(turns, key=lambda turn: turn > 0.5)
    peaks = Counter(max(abs(turn - 0.5) for turn in group) for _, group in excursions)

    assert counts(found["astm"]) == by_library(values)
    assert counts(found["10"]) == by_library(turns)
    assert counts(found["7"]) == Counter((high - low) / 2 for low, high in rises)
    assert counts(found["5"]) == {peak: n / 2 for peak, n in peaks.items()}
    for amplitude, reached in zip(found["6"].amplitudes, found["6"].cumulative, strict=True):
        levels = (amplitude, 1 - amplitude)
        assert reached == sum(low < level < high for low, high in rises for level in levels) / 2


@pytest.mark.parametrize("decimals", [0, 12])
def test_a_long_noisy_record_agrees_with_the_library(decimals):
    noise = np.random.default_rng(1).normal(0, 30, 20_000)
    values = (500 * np.sin(np.arange(20_000) / 20) + noise).round(decimals)
    amplitudes, cycles = np.array(list(by_library(values.tolist()).items())).T
    spectrum = count_cycles(values).spectra["astm"]
    assert spectrum.damage == pytest.approx(np.sum(cycles * amplitudes**4), rel=1e-12)
    assert bool(spectrum.bin_width) == bool(decimals)
    for level, reached in zip(spectrum.amplitudes, spectrum.cumulative, strict=True):
        above = amplitudes > level - spectrum.bin_width if decimals else amplitudes >= level
        assert reached == cycles[above].sum()


@quick
@given(st.lists(st.integers(-6, 6) | st.just(nan), max_size=150), st.lists(st.integers(0, 150)))
def test_counting_in_chunks_equals_counting_at_once(values, cuts):
    whole = count_cycles(values)
    pieces = count_chunks(lambda: np.split(np.array(values, float), sorted(cuts[:20])))
    assert (pieces.load.samples, pieces.load.gaps) == (whole.load.samples, whole.load.gaps)
    for method in METHODS:
        assert counts(pieces.spectra[method]) == counts(whole.spectra[method])


def test_chunks_do_not_change_the_bins_of_a_growing_load():
    values = np.random.default_rng(2).normal(size=30_000) * np.linspace(1, 50, 30_000)
    whole, pieces = (
        load_spectrum(({"f": part} for part in np.array_split(values, n)), "f") for n in (1, 70)
    )
    assert whole.spectrum.bin_width > 0
    assert counts(pieces.spectrum) == counts(whole.spectrum)
    assert pieces.spectrum.damage == pytest.approx(whole.spectrum.damage, rel=1e-12)


@quick
@given(records, records)
def test_no_cycle_spans_a_gap(first, second):
    def count(values):
        return count_cycles(values, class_width=1, zero=0.5)

    joined, apart = count([nan, *first, nan, nan, *second, nan]), [count(first), count(second)]
    assert joined.load.gaps == 1
    assert "1 gap." in joined.warnings[0]
    for method in METHODS:
        expected = sum(each.spectra[method].damage for each in apart)
        assert joined.spectra[method].damage == pytest.approx(expected)


@pytest.mark.parametrize(
    ("values", "astm", "words"),
    [
        ([], {}, "empty"),
        ([nan, nan], {}, "empty"),
        ([7], {}, "flat"),
        ([7, 7, 7], {}, "flat"),
        ([1, 5], {2: 0.5}, "method 1 finds no cycle"),
        ([1, 1, 3, 3, 5, 5], {2: 0.5}, "method 1 finds no cycle"),
    ],
)
def test_a_record_without_cycles_says_so(values, astm, words):
    count = count_cycles(values)
    assert words in count.warnings[0]
    assert counts(count.spectra["astm"]) == astm
    assert count.spectra["1"].total_cycles == 0
    assert count.spectra["astm"].cycle_percent(count.spectra["1"]) is None
    assert (count.matrix.irregularity, count.matrix.statistics) == (None, None)


@quick
@given(st.floats(-1e6, 1e6), st.floats(1e-3, 1e9))
def test_the_default_width_gives_the_recommended_number_of_classes(low, span):
    assert 11 <= count_cycles([low, low + span]).classes <= 18


def test_a_value_on_a_boundary_goes_up_and_a_swing_within_a_class_is_dropped():
    count = count_cycles([0.5, 0.15, 0.24, 0.16, 0.35, 0], class_width=0.1, zero=0.27)
    matrix = count.matrix
    assert (matrix.minima.tolist(), matrix.maxima.tolist(), matrix.cycles) == ([2], [4], 1)
    assert count.zero == 0.25
    assert "this width gives 6" in count.warnings[0]
    assert "moved from 0.27" in count.warnings[1]


def test_the_dynamic_factor_is_the_peak_over_the_static_load():
    def factor(values, static_load=None):
        return load_spectrum([{"f": np.array(values)}], "f", static_load=static_load).dynamic_factor

    assert factor([-100, -300, -100, -100]) == 2
    assert factor([-100, -300, -100, -100], static_load=100) == 3
    assert factor([-100, 101]) is None


def test_lost_samples_are_gaps():
    counter = LoadSpectrumCounter()
    counter.add([0, 2, 100], after_gap=[False, False, True])
    counter.add([104, 0], after_gap=[False, True])
    load = counter.finish()
    assert (load.samples, load.gaps, counts(load.spectrum)) == (5, 2, {1: 0.5, 2: 0.5})


@pytest.mark.parametrize(
    ("values", "options", "words"),
    [
        ([0, 1], {"class_width": 0}, "class width"),
        ([0, 1], {"class_width": 1e-6}, "too fine"),
        ([0, 1], {"exponent": nan}, "exponent"),
        ([0, 1], {"mean_stress_factor": 2}, "mean-stress"),
        ([0, 9.9e37], {}, "mark for overload"),
        ([[0, 1]], {}, "one dimension"),
    ],
)
def test_impossible_input_is_refused(values, options, words):
    with pytest.raises(InputError, match=words):
        count_cycles(values, **options)
