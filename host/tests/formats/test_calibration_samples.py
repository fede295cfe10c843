"""Calibrations in every released format keep their meaning: as a file, and as a board stores it."""

from pathlib import Path

import pytest

from sharerig.files.calibration import Calibration, load_calibration

HERE = Path(__file__).parent


def test_calibration_format_1():
    found = load_calibration(HERE / "calibration-1.toml")
    assert (found.name, found.index_angle_deg, found.stroke.per_v) == (
        "Soil bin, March",
        38.25,
        98.5,
    )
    rod = found.cells["rod"]
    assert [(p.reading_v - rod.zero_v) * rod.per_v for p in rod.points] == pytest.approx(
        [p.known + p.residual for p in rod.points]
    )
    assert Calibration.from_bytes((HERE / "calibration-1.json").read_bytes()) == found
    assert load_calibration(HERE / "calibration-1.json") == found


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_calibration_saved_by_a_windows_editor(tmp_path, encoding):
    text = (HERE / "calibration-1.toml").read_text()
    (tmp_path / "c.toml").write_text(text, encoding, newline="\r\n")
    assert load_calibration(tmp_path / "c.toml") == load_calibration(HERE / "calibration-1.toml")
