"""`calc` for the cutter bar, the reel, the loader, the planter and air separation."""

import importlib
import re
import tomllib
from importlib import resources
from pathlib import Path

import pytest

EXAMPLES = resources.files("sharerig") / "examples" / "calc"
DOCS = Path(__file__).parents[3] / "docs" / "methods"
# A key of the JSON, its value worked out independently, how it is shown, and the number of plots.
TOPICS = {
    "cutter-bar": ("power_w", 644.67, "644.7", 2),
    "reel": ("diameter_m", 1.35833, "1.358", 2),
    "loader": ("equivalent_stress_mpa", 45, "45.00", 1),
    "planter": ("histogram", [0, 1, 0, 0, 0, 8, 6, *[0] * 5, 1, *[0] * 7], "30.38", 2),
    "air-separation": ("terminal_velocity_m_s", 31.298, "31.30", 1),
}
POSITIONS_M = [[0, 0.3, 0.65, 1.25], [0, 0.28, 0.33]]
WIDE = "Section 1 (cm),Section 2 (cm)\n0,0\n30,28\n65,33\n125,\n"


@pytest.fixture
def changed(tmp_path):
    """Saves a topic's example with other values. None leaves a key out."""

    def changed(topic, **changes):
        values = tomllib.loads((EXAMPLES / f"{topic}.toml").read_text("utf-8")) | changes
        path = tmp_path / "input.toml"
        path.write_text("".join(f"{k} = {v!r}\n" for k, v in values.items() if v is not None))
        return path

    return changed


@pytest.mark.parametrize("topic", TOPICS)
def test_the_example_as_json_as_tables_and_as_a_page(cli, tmp_path, topic):
    key, value, shown, plots = TOPICS[topic]
    command = ("calc", topic, EXAMPLES / f"{topic}.toml")
    found = cli(*command, "--json", "--out", tmp_path / "page.html").json()
    assert (found[key], found["warnings"]) == (pytest.approx(value, rel=1e-4), [])
    assert shown in cli(*command).out
    page = (tmp_path / "page.html").read_text("utf-8")
    assert shown in page
    assert page.count("<svg") == plots


@pytest.mark.parametrize("topic", TOPICS)
def test_the_manual_names_every_key(topic):
    inputs = importlib.import_module(f"sharerig.calc.{topic.replace('-', '_')}").Inputs
    rows = " ".join(re.findall(r"(?m)^\| (`.*?) \|", (DOCS / f"{topic}.md").read_text("utf-8")))
    assert set(re.findall(r"`(\w+)`", rows)) == set(inputs.model_fields) - {"format"}


def test_a_warning_is_printed_and_is_no_failure(cli, changed):
    done = cli("calc", "reel", changed("reel", speed_m_s=1.8))
    assert done.code == 0
    assert "The bats move at 2.88 m/s" in done.out


def test_the_loaders_page_gives_the_measured_forces_in_newtons(cli):
    printed = cli("calc", "loader", EXAMPLES / "loader.toml").out
    assert re.search(r"arm straight +4119 +5590 +5394", printed)
    assert re.search(r"hitch, obstacles +17162 +28439 +26968", printed)


@pytest.mark.parametrize(
    ("topic", "changes", "words"),
    [
        ("cutter-bar", {"offset_m": 0.79}, "cannot turn"),
        ("cutter-bar", {"friction": None}, "friction is missing"),
        ("reel", {"bats": 5.5}, "bats must be a whole number"),
        ("loader", {"yield_stress_mpa": 240e6}, "yield_stress_mpa must be at most"),
        ("planter", {"positions_m": None}, "positions once"),
        ("planter", {"positions_unit": "cm"}, "positions_m is in metres"),
        ("planter", {"tuber_size_m": 4.34}, "tuber_size_m is 4.34"),
        ("air-separation", {"drag_coefficient": None}, "also needs drag_coefficient"),
    ],
)
def test_a_refusal_names_the_file_and_the_reason(cli, changed, topic, changes, words):
    done = cli("calc", topic, changed(topic, **changes), "--json")
    assert (done.code, done.out) == (2, "")
    assert re.search(rf"input\.toml: .*{words}", done.err)


def test_the_field_example_gives_the_papers_evenness(cli):
    whole = cli("calc", "planter", EXAMPLES / "planter-field.toml", "--json").json()["whole"]
    printed = {"csn": 56.64, "atp": 66.28, "gdr": 59.05}
    assert whole["evenness_percent"] == pytest.approx(printed, abs=0.02)


@pytest.fixture
def from_csv(cli, changed, tmp_path):
    def from_csv(text, **keys):
        (tmp_path / "row.csv").write_text(text, "utf-16")
        path = changed("planter", positions_m=None, positions_csv="row.csv", **keys)
        return cli("calc", "planter", path, "--json")

    return from_csv


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (WIDE, {}),
        (WIDE.replace(" (cm)", ""), {"positions_unit": "cm"}),
        (WIDE.replace("(cm)", "\uff08cm\uff09"), {}),
        ("Section 2 (cm),Section 1 (cm)\n0,0\n28,30\n33,65\n,125\n", {}),
        ("Feld 3\n\nNr;Reihe 1;Reihe 2\n1;0;0\n2;0,3;0,28\n3;0,65;0,33\n4;1,25;\n", {}),
        ("section,position_mm\n1,0\n1,300\n1,650\n1,1250\n2,0\n2,280\n2,330\n", {}),
    ],
    ids=range(6),
)
def test_positions_from_csv_equal_typed_ones(cli, changed, from_csv, text, keys):
    typed = cli("calc", "planter", changed("planter", positions_m=POSITIONS_M), "--json").json()
    sections = from_csv(text, **keys).json()["sections"]
    assert [s["counts"] for s in sections] == [s["counts"] for s in typed["sections"]]
    assert [s["length_m"] for s in sections] == pytest.approx([1.25, 0.33])


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        (WIDE.replace("30,", ","), {}, "line 3, .*empty cell"),
        (WIDE.replace("65", "25"), {}, "line 4, .*not spacings"),
        (WIDE.replace("cm", "in"), {}, "Use m, cm or mm"),
        (WIDE, {"positions_unit": "mm"}, "is in cm, but positions_unit is mm"),
        ("section,a,b\n1,0,0\n1,1,1\n", {}, "cannot tell which column"),
    ],
)
def test_doubtful_positions_are_refused(from_csv, text, keys, words):
    done = from_csv(text, **keys)
    assert done.code == 2
    assert re.search(rf"row\.csv.*{words}", done.err)
