"""A loader's safeties against the values of Kobr (1972)."""

from dataclasses import astuple, replace

import pytest

from sharerig.errors import InputError
from sharerig.machines.loader import MEASURED_LOADERS, LoaderPart, check_part

PART = LoaderPart(240e6, 144e6, 60e6, 3, 0.25, 1.5)


@pytest.mark.parametrize(("fraction", "limit"), [(0.25, 1.6), (0.4, 1.0)])
def test_the_printed_limits_of_the_notch_factor(fraction, limit):
    safety = check_part(replace(PART, equivalent_stress_fraction=fraction))
    assert safety.notch_constant == pytest.approx(0.4, abs=0.005)
    assert safety.design_notch_factor_limit == pytest.approx(limit, abs=0.02)


def test_the_worked_example():
    s = check_part(PART)
    found = (s.yield_safety, s.equivalent_stress_pa, s.fatigue_safety, s.notch_factor_limit)
    assert found == pytest.approx((1.7333, 45e6, 1.4933, 1.8667), rel=1e-4)
    assert s.warnings == ()


@pytest.mark.parametrize(("notch", "governs"), [(1.61, "yield"), (1.62, "fatigue")])
def test_at_the_allowed_stress_the_governing_safety_is_just_met(notch, governs):
    part = replace(PART, notch_factor=notch)
    safety = check_part(replace(part, static_stress_pa=check_part(part).allowed_static_stress_pa))
    assert (safety.governs, safety.warnings) == (governs, ())
    required = {"yield": 1.5, "fatigue": 1.2}[governs]
    assert getattr(safety, f"{governs}_safety") == pytest.approx(required)


def test_tables_i_to_iii():
    assert list(zip(*map(astuple, MEASURED_LOADERS), strict=True)) == [
        ("UNHZ-500", "UNHZ-750 (1966)", "UNHZ-750 (1968)"),
        (500, 750, 750),
        (2.8, 3.1, 2.8),
        (3.0, 3.4, 2.9),
        (2.6, 2.9, 3.1),
        (4.5, 3.5, 4.0),
        (2.8, 2.2, 1.2),
        ((1.8,), (2.2,), (1.5, 2.1)),
        ((), (3.1, 3.8), (1.6,)),
        (420, 570, 550),
        (960, 600, 460),
        (1560, 2600, 1450),
        (1340, 2150, 1900),
        (1750, 2900, 2750),
    ]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"duty": "backhoe"}, "asks for 2.0"),
        ({"static_stress_pa": 70e6}, "asks for 1.5"),
        ({"notch_factor": 1.9}, "against fatigue is 1.18"),
        ({"dynamic_factor": 1.1}, "between 1.2 and 4.5"),
        ({"fatigue_limit_pa": 250e6}, "swapped"),
    ],
)
def test_warnings(change, words):
    [warning] = check_part(replace(PART, **change)).warnings
    assert words in warning


@pytest.mark.parametrize(
    "change",
    [{"dynamic_factor": 0.9}, {"static_stress_pa": 0}, {"notch_factor": 0.5}, {"duty": "crane"}],
)
def test_an_impossible_part_is_refused(change):
    with pytest.raises(InputError, match=next(iter(change))):
        replace(PART, **change)
