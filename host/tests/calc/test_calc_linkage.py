"""`calc linkage`, in both forms of its file."""

import tomllib
from importlib.resources import files

import pytest
import tomli_w
from pytest import approx  # noqa: PT013

from sharerig.calc import calculate_file
from sharerig.errors import InputError

ANALYSIS = files("sharerig") / "examples/calc/linkage.toml"
SYNTHESIS = files("sharerig") / "examples/calc/linkage-synthesis.toml"


@pytest.fixture
def changed(tmp_path):
    def calculate(example, **changes):
        data = tomllib.loads(example.read_text("utf-8")) | changes
        path = tmp_path / "linkage.toml"
        path.write_text(tomli_w.dumps({k: v for k, v in data.items() if v is not None}))
        return calculate_file("linkage", path)

    return calculate


def test_the_analysis_example(cli, tmp_path):
    found = cli("calc", "linkage", ANALYSIS, "--json", "--out", tmp_path / "a.html").json()
    assert found["pole_m"] == approx([0.256210, 0.703932], rel=1e-5)
    assert found["inflection_diameter_m"] == approx(7.22780, rel=1e-5)
    assert found["curvature_centre_m"] == approx([0.160907, 0.216229], rel=1e-5)
    radii_m = [each["curvature_radius_m"] for each in found["special_positions"]]
    assert radii_m == approx([0.0204251, 0.0423863, 1 / 6.32399, 1 / 3.47966], rel=1e-5)
    html = (tmp_path / "a.html").read_text("utf-8")
    for text in ("Coupler curves", "Inflection circle", "Pole tangent", "these are assumed"):
        assert text in html


def test_the_synthesis_example_throws_harder_towards_the_rear(cli):
    found = cli("calc", "linkage", SYNTHESIS, "--json").json()
    assert (found["position"], found["pole_m"]) == ("parallel, open", None)
    assert (found["curvature_per_m"], found["path_angle_deg"]) == approx((0, 30.5))
    stations = found["throw"]["stations"]
    assert (stations[0]["amplitude_mm"], stations[0]["throw_angle_deg"]) == approx((40, 10.5))
    assert stations[0]["harmonic_throw_number"] == approx(1.9987, abs=1e-4)
    numbers = [station["throw_number"] for station in stations]
    assert numbers == sorted(set(numbers))
    assert found["warnings"] == []


def test_a_synthesised_linkage_can_be_analysed(changed):
    made = changed(SYNTHESIS).data
    keys = ("crank_m", "coupler_m", "rocker_m", "frame_m", "branch", "crank_angle_deg")
    given = {key: made[key] for key in (*keys, "point_along_m", "point_left_m")}
    again = changed(ANALYSIS, frame_angle_deg=made["frame_angle_deg"], **given).data
    assert (again["curvature_per_m"], again["path_angle_deg"]) == approx((0, 30.5), abs=1e-9)


def test_a_mirrored_machine_throws_alike(changed):
    bearings = {"crank_bearing_m": [-0.9, 0.95], "rocker_bearing_m": [-0.15, 0.95]}
    both = (changed(SYNTHESIS), changed(SYNTHESIS, travel_angle_deg=149.5, **bearings))
    for key in ("throw_angle_deg", "throw_number", "curvature_per_m"):
        first, second = ([s[key] for s in each.data["throw"]["stations"]] for each in both)
        assert first == approx(second)


def test_the_page_of_a_dead_centre_names_the_points_that_coincide(changed, tmp_path):
    changed(ANALYSIS, crank_angle_deg=33.55731).write_html(tmp_path / "a.html")
    html = (tmp_path / "a.html").read_text("utf-8")
    assert "B = P" in html
    assert "A0 = Q" in html


@pytest.mark.parametrize(
    ("example", "changes", "warning"),
    [
        (SYNTHESIS, {"throw": {"frequency_hz": 2}}, "Nothing is thrown"),
        (SYNTHESIS, {"throw": {"frequency_hz": 20}}, "outlasts a cycle"),
        (SYNTHESIS, {"throw": {"share_angle_deg": 35}}, "thrown towards the tip"),
        (SYNTHESIS, {"travel_angle_deg": 25}, "at the tip is 5°"),
        (SYNTHESIS, {"throw": {"swing_deg": 50}}, "over 1 % of its stroke"),
        (ANALYSIS, {"crank_m": 0.3, "coupler_m": 0.25, "crank_angle_deg": 88}, "No throw is"),
        (
            ANALYSIS,
            {"crank_angle_deg": 33.55730976192071, "point_along_m": 0.35, "point_left_m": 0},
            "cusp",
        ),
    ],
)
def test_warnings(changed, example, changes, warning):
    assert any(warning in text for text in changed(example, **changes).warnings)


@pytest.mark.parametrize(
    ("example", "changes", "reason"),
    [
        (ANALYSIS, {"frame_m": 0.8}, "linkage.toml: the linkage cannot move"),
        (ANALYSIS, {"frame_m": 0.65}, "The crank reaches"),
        (ANALYSIS, {"branch": 0}, "branch"),
        (ANALYSIS, {"tip_m": [0, 0]}, "tip_m"),
        (SYNTHESIS, {"tip_m": None}, "tip_m"),
        (SYNTHESIS, {"throw": {"amplitude_mm": 900}}, "more than ±90°"),
        (SYNTHESIS, {"throw": {"amplitude_mm": 9, "swing_deg": 2}}, "not both"),
    ],
)
def test_the_impossible_is_refused(changed, example, changes, reason):
    with pytest.raises(InputError, match=reason):
        changed(example, **changes)
