"""The counting methods against the tables of Procházka (1972)."""

from math import sqrt

import numpy as np
import pytest

from sharerig.machines.fatigue import RangeMatrix, RangeStatistics, SnCurve, Spectrum, count_cycles

# Table III, case E, a manure spreader: counts by class.
MAXIMA = dict(enumerate([3, 24, 94, 214, 209, 126, 54, 19, 6, 3, 1], 2))
MINIMA = dict(enumerate([2, 41, 153, 215, 189, 111, 35, 7]))
RANGES = dict(enumerate([215, 224, 177, 91, 33, 9, 3, 1], 1))
TABLE_III = {
    "1": ([304, 241.5, 144.5, 47.5, 10.5, 3, 1.5, 0.5], [753, 449, 207.5, 63, 15.5, 5, 2, 0.5]),
    "2": ([308, 233, 129, 54, 19, 6, 3, 1], [753, 445, 212, 83, 29, 10, 4, 1]),
    "3": ([201.5, 212, 139.5, 47.5, 10.5, 3, 1.5, 0.5], [616, 414.5, 202.5, 63, 15.5, 5, 2, 0.5]),
    "6": ([99, 182.5, 134.5, 47.5, 10.5, 3, 1.5, 0.5], [479, 380, 197.5, 63, 15.5, 5, 2, 0.5]),
    "7": ([215, 224, 177, 91, 33, 9, 3, 1], [753, 538, 314, 137, 46, 13, 4, 1]),
}
# Table II: the means of maxima, minima and ranges, their deviations, and the correlation.
TABLE_II = {
    "A": (5.33, 1.47, 3.86, 1.27, 1.13, 2.22, -0.71),
    "B": (5.97, 3.24, 2.73, 1.79, 1.37, 2.50, -0.24),
    "C": (5.72, 3.28, 2.44, 1.42, 1.01, 1.99, -0.33),
    "D": (14.51, 10.87, 3.64, 2.24, 2.32, 1.12, 0.88),
    "E": (5.80, 3.40, 2.40, 1.43, 1.30, 1.26, 0.58),
    "F": (8.56, 4.83, 3.73, 1.71, 1.52, 1.95, 0.28),
}
# Table IV: pairs of stress % and cycle %. Case D's pair for VISCHOM contradicts itself.
TABLE_IV = {
    "A": [(100, 100), (96.8, 87.7), (97.7, 91.2)],
    "B": [(99.8, 99.3), (99.6, 98.5), (87.9, 59.8), (94.2, 78.8)],
    "C": [(112.0, 157.1), (99.8, 99.2), (99.6, 98.4), (88.2, 60.6), (95.2, 82.0)],
    "D": [(103.5, 114.6), (99.3, 97.1), (98.5, 94.1), (53.0, 7.9)],
    "E": [(99.7, 98.6), (99.3, 97.2), (67.7, 21.0), (76.4, 34.1)],
    "F": [(99.8, 99.2), (99.6, 98.5), (82.7, 46.7), (88.3, 60.7)],
}


@pytest.fixture(scope="module")
def case_e():
    """Only the matrix's sums survive. Of all matrices with those sums, this assumes least."""
    cells = [(low, high) for low in MINIMA for high in MAXIMA if high - low in RANGES]
    low, high = np.array(cells).T
    counts = np.ones(len(cells))
    for _ in range(500):
        for classes, wanted in ((high, MAXIMA), (low, MINIMA), (high - low, RANGES)):
            counts *= [wanted[k] for k in classes] / np.bincount(classes, counts)[classes]
    return RangeMatrix.of(dict(zip(cells, counts, strict=True)), zero_class=4.5)


@pytest.mark.parametrize("method", TABLE_III)
def test_table_iii(case_e, method):
    spectrum = case_e.spectra()[method]
    steps = np.arange(8)
    assert spectrum.amplitudes.tolist() == list((steps + 1) / 2 if method == "7" else steps + 0.5)
    assert (spectrum.cycles.round(6).tolist(), spectrum.cumulative.round(6).tolist()) == (
        TABLE_III[method]
    )


def test_case_e_of_tables_i_and_ii(case_e):
    assert (case_e.cycles, case_e.zero_crossings) == pytest.approx((753, 479))
    assert case_e.irregularity == pytest.approx(0.64, abs=0.005)
    found = (*vars(case_e.statistics).values(), case_e.statistics.correlation)
    assert found == pytest.approx(TABLE_II["E"], abs=0.005)


@pytest.mark.parametrize("case", TABLE_II)
def test_the_correlations_of_table_ii(case):
    *figures, correlation = TABLE_II[case]
    assert RangeStatistics(*figures).correlation == pytest.approx(correlation, abs=0.01)


@pytest.mark.parametrize(
    ("method", "stress", "cycles", "tolerance"),
    [
        ("3", 99.7, 98.6, 0.06),
        ("6", 99.3, 97.2, 0.06),
        ("7", 67.7, 21.0, 0.06),
        ("11", 76.4, 34.1, 0.2),
    ],
)
def test_case_e_of_table_iv(case_e, method, stress, cycles, tolerance):
    spectra = case_e.spectra() | {"11": case_e.reduced()}
    assert spectra[method].stress_percent(spectra["1"]) == pytest.approx(stress, abs=tolerance)
    assert spectra[method].cycle_percent(spectra["1"]) == pytest.approx(cycles, abs=tolerance)


@pytest.mark.parametrize("case", TABLE_IV)
def test_the_stresses_of_table_iv_follow_from_its_cycles(case):
    for stress, cycles in TABLE_IV[case]:
        found = Spectrum.of([1], [cycles]).stress_percent(Spectrum.of([1], [100]))
        # Each of the two is rounded to 0.05, and a cycle's rounding carries over.
        assert found == pytest.approx(stress, abs=0.05 + 0.05 * stress / (4 * cycles))


def test_a_record_counted_on_paper():
    count = count_cycles([3, 1, 6, 4, 5, 2, 8, 5, 7, 0, 4, 3, 9, 4], class_width=1, zero=4.5)
    found = {m: dict(zip(s.amplitudes, s.cycles, strict=True)) for m, s in count.spectra.items()}
    assert found["5"] == {0.5: 1, 1.5: 0.5, 2.5: 0.5, 3.5: 1, 4.5: 1}
    assert found["7"] == {0.5: 1, 1: 1, 2: 1, 2.5: 1, 3: 2}
    assert found["10"] == {0.5: 2, 1: 1, 2: 1, 3.5: 0.5, 4: 0.5, 4.5: 0.5}
    assert count.spectra["11"].damage == pytest.approx(279.634, abs=5e-4)


def test_vischom_about_no_load_adds_a_third_of_the_preload():
    matrix = RangeMatrix.of({(3, 7): 1, (0, 1): 2}, zero_class=4.5, class_width=10)
    # The second cell's reduced amplitude, 0.5 − 4/3, is negative and counts as none.
    assert matrix.reduced().amplitudes == pytest.approx([0, 20 + 5 / 3])
    assert matrix.reduced(about_dynamic_zero=False).amplitudes[-1] == pytest.approx(20 + 50 / 3)


def test_equivalent_load_and_life_follow_miners_rule():
    spectrum = Spectrum.of([100, 200], [1000, 10], exponent=2)
    # The part lasts 4e6 cycles at 100 and 1e6 at 200.
    assert spectrum.life_in_records(SnCurve(200, 1e6)) == pytest.approx(1 / (1e3 / 4e6 + 10 / 1e6))
    assert spectrum.equivalent_cycles(100) == pytest.approx(1040)
    assert spectrum.equivalent_amplitude(10) == pytest.approx(100 * sqrt(104))
    cycles, amplitudes = spectrum.staircase()
    assert list(zip(cycles[1:], amplitudes[1:], strict=True)) == [
        (10, 200),
        (10, 100),
        (1010, 100),
        (1010, 0),
    ]
