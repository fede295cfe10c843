"""Input files of `calc` in format 1 stay readable, and keep their meaning."""

from pathlib import Path

import pytest


@pytest.mark.parametrize(
    ("topic", "key", "value"),
    [
        ("share", "amplitude_mm", 25.5715),
        ("linkage", "crank_m", 0.16),
        ("driveline", "natural_frequency_rad_s", 164.5),
    ],
)
def test_format_1(cli, topic, key, value):
    found = cli("calc", topic, Path(__file__).with_name(f"calc-{topic}-1.toml"), "--json").json()
    assert (found["format"], found[key]) == (1, pytest.approx(value, rel=1e-3))
