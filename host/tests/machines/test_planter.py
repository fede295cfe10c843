"""The planter's rating against table I of Cíglová and Weig (1972)."""

from dataclasses import astuple

import numpy as np
import pytest

from sharerig.errors import InputError
from sharerig.machines.planter import evaluate_planting

# The positions are not published. These spacings were constructed to have the table's counts.
SPACINGS_CM = (
    "17 17 17 25 25 25 25 26 26 26 30 30 30 31 31 31 31 33 33 33 33 35 39 39 39 39",
    "10 17 20 20 20 20 26 26 26 26 27 27 27 29 29 29 29 30 30 30 35 35 39 39 42 42 64",
    "14 17 17 20 20 20 20 24 24 24 24 26 26 26 26 27 29 29 29 29 33 33 34 34 35 35 35 44 44",
)


def rate(*sections_cm, tuber_size_m=0.0434):
    positions_m = [np.cumsum([0, *map(float, each.split())]) / 100 for each in sections_cm]
    return evaluate_planting(positions_m, tuber_size_m, 0.30)


@pytest.mark.parametrize(
    ("figure", "printed", "tolerance"),
    [
        (lambda p: p.counts.spacings, [26, 27, 29, 82], 0),
        (lambda p: 100 * p.length_m, [766, 794, 798, 2358], 1e-9),
        (lambda p: 100 * p.mean_spacing_m, [29.46, 29.41, 27.52, 28.77], 0.02),
        (lambda p: p.doubles_and_triples_percent + p.double_misses_percent, [0, 0, 0, 0], 0),
        (lambda p: p.counts.gdr_doubles, [0, 1, 1, 2], 0),
        (lambda p: p.gdr_doubles_percent, [0, 3.45, 3.33, 2.38], 0.02),
        (lambda p: p.counts.single_misses, [0, 1, 0, 1], 0),
        (lambda p: p.single_misses_percent, [0, 3.45, 0, 1.19], 0.02),
        (lambda p: p.planted_ratio, [1, 0.97, 1, 0.99], 0.005),
        (lambda p: p.theoretical_spacings, [26, 28, 29, 83], 0),
        (lambda p: 100 * p.theoretical_spacing_m, [29.46, 28.35, 27.52, 28.41], 0.02),
        (lambda p: p.spacing_ratio_percent, [100, 103.74, 100, 101.27], 0.06),
        (lambda p: p.even["csn"], [18, 14, 15, 47], 0),
        (lambda p: p.even["atp"], [19, 16, 20, 55], 0),
        (lambda p: p.even["gdr"], [18, 14, 17, 49], 0),
        (lambda p: p.evenness_percent["csn"], [69.23, 49.99, 51.72, 56.64], 0.02),
        (lambda p: p.evenness_percent["atp"], [73.07, 57.14, 68.96, 66.28], 0.02),
        (lambda p: p.evenness_percent["gdr"], [69.23, 49.99, 58.62, 59.05], 0.02),
    ],
    ids=range(18),
)
def test_table_i(figure, printed, tolerance):
    test = rate(*SPACINGS_CM)
    found = [figure(part) for part in (*test.sections, test.whole)]
    assert found == pytest.approx(printed, rel=0, abs=tolerance)


def test_the_printed_windows_and_histogram():
    test = rate(*SPACINGS_CM)
    assert test.even_windows_m == {"csn": (0.23, 0.33), "atp": (0.21, 0.35), "gdr": (0.22, 0.34)}
    assert test.histogram == (0, 0, 2, 6, 12, 27, 18, 12, 4, 0, 0, 0, 1, *[0] * 7)
    printed = [2.44, 7.32, 14.64, 32.94, 21.96, 14.64, 4.88, 0, 0, 0, 1.22]
    assert test.histogram_percent[2:13] == pytest.approx(printed, abs=0.02)
    assert test.warnings == ()


def test_each_boundary_belongs_to_the_class_below():
    test = rate("8 8.1 15 15.1 45 45.1 75 75.1 105 105.1", tuber_size_m=0.04)
    # Spacings, doubles, triples, GDR doubles, then single, double and longer misses.
    assert astuple(test.whole.counts) == (10, 1, 0, 3, 2, 2, 1)
    assert test.whole.theoretical_spacings == 10 - 1 + 2 + 4 + 3
    assert test.histogram[-1] == 2


def test_short_spacings_pair_into_triples_but_not_across_sections():
    whole = rate("30 5 5 5 30 5", "5 30 5 5 30").whole
    assert (whole.counts.doubles, whole.counts.triples, whole.theoretical_spacings) == (3, 2, 4)
    assert whole.doubles_and_triples_percent == 100


def test_a_faulty_spacing_is_neither_even_nor_a_double_nor_a_miss():
    whole = rate("5 20 24 30 31 40 60").whole
    assert whole.theoretical_spacing_m == pytest.approx(0.30)
    assert whole.faulty == {"csn": 3, "atp": 2, "gdr": 2}


def test_warnings():
    sections, spacing = rate("20 20").warnings
    assert "three sections" in sections
    assert "more than 20 %" in spacing


@pytest.mark.parametrize(
    ("sections", "words"),
    [
        ((), "no section"),
        (("30", ""), "section 2 needs"),
        (("30 -5",), "tuber 3 at 0.25 m lies before tuber 2"),
        (("5 5",), "every spacing is a double"),
        (("30 nan",), "within"),
    ],
)
def test_impossible_positions_are_refused(sections, words):
    with pytest.raises(InputError, match=words):
        rate(*sections)
