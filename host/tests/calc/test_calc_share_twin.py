"""A rig file that `calc share` writes runs on the twin, and throws as it was designed to."""

import tomllib
from importlib.resources import files

import pytest
import tomli_w

from sharerig.recording import open_recording

EXAMPLE = tomllib.loads((files("sharerig") / "examples/calc/share.toml").read_text("utf-8"))
LIGHT = {"speed_m_s": 0.8, "amplitude_mm": 15, "share_mass_kg": 2, "soil_mass_kg": 3}
HEAVY = {"speed_m_s": 2.2, "amplitude_mm": 80, "share_mass_kg": 120, "soil_mass_kg": 100}


@pytest.fixture
def run_design(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(inputs, seconds, drive=""):
        (tmp_path / "share.toml").write_text(tomli_w.dumps(inputs))
        design = cli("calc", "share", "share.toml", "--rig-out", "rig.toml", "--json").json()
        rig = tmp_path / "rig.toml"
        rig.write_text(rig.read_text().replace("[drive]\n", f"[drive]\n{drive}\n"))
        step = {"seconds": seconds, "speed_m_s": inputs["speed_m_s"]}
        (tmp_path / "plan.toml").write_text(tomli_w.dumps({"step": [step]}))
        done = cli("run", "plan.toml", "--rig", "rig.toml", "--out", "run.mcap")
        assert done.code == 0, done.err
        return design, done

    return run


@pytest.mark.parametrize("changes", [{}, LIGHT, HEAVY], ids=["example", "light", "heavy"])
def test_the_twin_holds_the_designed_regime(run_design, changes):
    design, _ = run_design(EXAMPLE | changes, 6)
    turns = open_recording("run.mcap").read("turns")
    frequency_hz, release_deg = (
        turns[name][turns["step"] == 1][-5:].mean()
        for name in ("frequency_hz", "release_angle_deg")
    )
    assert frequency_hz == pytest.approx(design["frequency_hz"], rel=0.002)
    assert release_deg == pytest.approx(design["forward"]["release_angle_deg"], abs=1)


def test_a_soft_belt_is_warned_of_before_the_run(run_design):
    # 1.23 kg m² on this belt swing at 16 Hz.
    _, done = run_design(EXAMPLE, 0.1, "belt_stiffness_nm_rad = 12400")
    assert "2 × the crank's 8.00 Hz is near the belt's torsional resonance" in done.err
