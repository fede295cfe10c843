"""`calc share`, from the file to the tables, the page and the rig file."""

import math
import tomllib
from importlib.resources import files

import pytest
from pytest import approx  # noqa: PT013

from sharerig.calc import share
from sharerig.errors import InputError
from sharerig.files.document import validate
from sharerig.files.rig import load_rig

EXAMPLE = files("sharerig") / "examples/calc/share.toml"


def inputs(**changes):
    return validate(share.Inputs, tomllib.loads(EXAMPLE.read_text("utf-8")) | changes, "share")


def test_the_example(cli):
    found = cli("calc", "share", EXAMPLE, "--json").json()
    expected = {
        "width_mm": 320 + 60 + 100 + 50,
        "height_mm": 265,
        "floor_radius_mm": 455.004,
        "frequency_hz": 7.9991,
        "throw_angle_deg": 10.5097,
        "release_angle_deg": 120,
        "throw_speed_m_s": 1.74106,  # 1.5 / cos 30.5097°
        "throw_energy_j": 20 * 1.74106**2,
        "throw_power_w": 20 * 1.74106**2 * 7.9991,
        "oscillating_mass_kg": 36,
        "spring_stiffness_n_mm": 90.938,
        "leaf_thickness_mm": 8.19175,
    }
    assert {key: found[key] for key in expected} == approx(expected, rel=2e-5)
    assert found["forward"]["release_angle_deg"] == approx(105.2, abs=0.06)
    assert found["reversed"]["release_angle_deg"] == approx(126.3, abs=0.06)
    assert found["conveying_ratio"] == approx(1.06, abs=0.005)
    assert found["warnings"] == []


def test_tables_and_page(cli, tmp_path):
    done = cli("calc", "share", EXAMPLE, "--out", tmp_path / "share.html")
    html = (tmp_path / "share.html").read_text("utf-8")
    for text in ("Floor radius by (1) as printed", "Crank, reversed", "does not", "Idle power"):
        assert text in done.out
        assert text in html
    assert html.count("<svg") == 5


@pytest.mark.parametrize(
    ("changes", "mode", "expected"),
    [
        ({"speed_m_s": 0.5}, "design", (4.3486, 40, 38.1116, 2)),
        ({"speed_m_s": 1.9, "throw_angle_deg": 10.5}, "frequency", (9.4107, 40, 10.5, 2.7656)),
        (
            {"speed_m_s": 1.2, "throw_angle_deg": 10.5, "amplitude_mm": None},
            "stroke",
            (10.0091, 25.5715, 10.5, 2),
        ),
    ],
)
def test_what_is_given_chooses_the_mode(changes, mode, expected):
    data = share.calculate(inputs(**changes)).data
    keys = ("frequency_hz", "amplitude_mm", "throw_angle_deg", "throw_number")
    assert data["mode"] == mode
    assert [data[key] for key in keys] == approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"speed_m_s": 1.8}, "below the recommended 10°"),
        ({"speed_m_s": 1.0}, "above the recommended 10°"),
        ({"share_angle_deg": 26}, "slide forward"),
        ({"throw_number": 3.5}, "flight lasts more than a turn"),
        ({"nest_width_mm": 400}, "250 to 375 mm"),
        ({"coupled_fraction": 0.1}, "0.2 to 0.5"),
        ({"leaf_length_mm": 190}, "a fifth of their length"),
        ({"leaf_count": 1}, "leaf_max_width_mm"),
        ({"soil_mass_kg": 200}, "costs more idle power"),
        ({"throw_number": 1.05}, "the real crank throws nothing"),
    ],
)
def test_warnings(changes, warning):
    assert any(warning in text for text in share.calculate(inputs(**changes)).warnings)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"throw_number": 1}, "never leaves the share"),
        ({"rod_length_mm": 100}, "Raise rod_length_mm"),
        ({"amplitude_mm": None}, "give amplitude_mm, throw_angle_deg or both"),
        ({"throw_angle_deg": 12, "throw_number": 2}, "Remove throw_number"),
        ({"throw_angle_deg": 70}, "short of the vertical"),
        ({"nest_height_mm": 600}, "half circle"),
        ({"speed_m_s": 0}, "speed_m_s"),
    ],
)
def test_the_impossible_is_refused(changes, reason):
    with pytest.raises(InputError, match=reason):
        share.calculate(inputs(**changes))


def test_a_flight_that_outlasts_a_turn_gives_no_conveying_speed_or_power():
    data = share.calculate(inputs(throw_number=3.5)).data
    assert math.isnan(data["conveying_speed_m_s"])
    assert math.isnan(data["throw_power_w"])


def test_a_design_with_no_real_throw_still_gives_json_and_a_page(tmp_path):
    result = share.calculate(inputs(throw_number=1.05, soil_mass_kg=0))
    assert '"release_angle_deg": null' in result.to_json()
    result.write_html(tmp_path / "share.html")
    assert "throws nothing" in (tmp_path / "share.html").read_text("utf-8")


def test_the_rig_file_holds_the_design_and_is_not_replaced_unasked(cli, tmp_path):
    path = tmp_path / "rig.toml"
    path.write_text("mine")
    refused = cli("calc", "share", EXAMPLE, "--rig-out", path)
    assert (refused.code, path.read_text()) == (2, "mine")
    assert cli("calc", "share", EXAMPLE, "--rig-out", path, "--force", "--json").json()
    rig = load_rig(path)
    found = (rig.share.throw_angle_deg, rig.stroke.amplitude_mm, rig.spring.stiffness_n_mm)
    assert found == approx((10.5097, 40, 90.938), rel=2e-5)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [({"amplitude_mm": 10}, "20 Hz at most"), ({"amplitude_mm": 120}, "no rig file holds")],
)
def test_a_design_beyond_the_firmware_writes_no_rig_file(changes, reason, tmp_path):
    with pytest.raises(InputError, match=reason):
        share.write_rig(inputs(**changes), tmp_path / "rig.toml")
    assert not list(tmp_path.iterdir())
