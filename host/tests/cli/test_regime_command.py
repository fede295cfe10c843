"""`sharerig regime` as a user or a script calls it."""

import re
from math import cos, pi, radians, sin
from pathlib import Path

import pytest

G = 9.80665
POINT = ("regime", "--speed", 1.5, "--share-angle", 20)
MODES = {
    "design": ("--amplitude", 40, "--throw-number", 2.4),
    "stroke": ("--throw-angle", 12, "--throw-number", 2.4),
    "frequency": ("--amplitude", 40, "--throw-angle", 12),
}


@pytest.mark.parametrize(("mode", "options"), MODES.items())
def test_each_mode_keeps_what_is_given_and_throws_straight_up(cli, mode, options):
    found = cli(*POINT, *options, "--json").json()
    assert found["mode"] == mode
    keys = {"--amplitude": "amplitude_mm", "--throw-angle": "throw_angle_deg"}
    for option, value in zip(options[::2], options[1::2], strict=True):
        assert found[keys.get(option, "throw_number")] == pytest.approx(value)
    amplitude, omega = found["amplitude_mm"] / 1000, 2 * pi * found["frequency_hz"]
    alpha, beta, release = map(radians, (20, found["throw_angle_deg"], found["release_angle_deg"]))
    assert amplitude * omega * sin(release) * cos(alpha + beta) == pytest.approx(1.5)
    assert amplitude * omega**2 * cos(release) * sin(beta) == pytest.approx(-G * cos(alpha))
    assert found["throw_number"] * cos(release) == pytest.approx(-1)


def test_the_manual_shows_what_the_command_prints(cli):
    page = (Path(__file__).parents[3] / "docs" / "regime.md").read_text("utf-8")
    command, printed = re.search(r"\$ sharerig (.*?)\n(.*?)```", page, re.DOTALL).groups()
    assert cli(*command.split()) == (0, printed, "")


def test_a_warning_is_shown_in_both_forms_and_is_no_failure(cli):
    steep = (*POINT, "--throw-angle", 18)
    [warning] = cli(*steep, "--json").json()["warnings"]
    assert "above the recommended 10° to 15°" in warning
    assert cli(*steep).out.endswith(f"Warning: {warning}\n")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ((), "give the amplitude, the throw angle, or both"),
        ((*MODES["frequency"], "--throw-number", 2), "leave one of the three out"),
        (("--amplitude", 0), "amplitude must be above 0"),
        (("--amplitude", "nan"), "not nan"),
        (("--amplitude", 40, "--throw-number", 1), "never leaves"),
        (("--throw-angle", 70), "below 70°"),
        (("--amplitude", "40,5"), "valid"),
    ],
)
def test_a_refusal_gives_its_reason_on_standard_error(cli, options, words):
    done = cli(*POINT, *options, "--json")
    assert (done.code, done.out) == (2, "")
    assert words in done.err


@pytest.mark.parametrize("options", MODES.values())
def test_the_firmwares_solver_comes_close_to_the_model(cli, options):
    exact, fixed = (
        cli(*POINT, *options, "--json", *more).json() for more in ([], ["--fixed-point"])
    )
    assert fixed["frequency_hz"] != exact["frequency_hz"]
    for key in ("frequency_hz", "amplitude_mm", "throw_number"):
        assert fixed[key] == pytest.approx(exact[key], rel=1e-4)
    for key in ("throw_angle_deg", "release_angle_deg"):
        assert fixed[key] == pytest.approx(exact[key], abs=0.01)


@pytest.mark.parametrize("speed", [0.0001, 0.001, 0.003])
def test_a_throw_number_that_rounds_to_one_still_has_a_release_angle(cli, speed):
    command = ("regime", "--speed", speed, "--share-angle", 20, *MODES["frequency"])
    found = cli(*command, "--fixed-point", "--json").json()
    assert found["release_angle_deg"] == pytest.approx(180, abs=0.5)


def test_a_result_too_large_for_the_firmware_is_refused(cli):
    assert cli(*POINT, "--throw-angle", 60, "--json").json()["amplitude_mm"] > 4096
    done = cli(*POINT, "--throw-angle", 60, "--fixed-point")
    assert done.code == 2
    assert "too large for its format" in done.err
