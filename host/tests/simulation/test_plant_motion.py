"""The plant's mechanics against energy, a general ODE solver and textbook flight."""

from importlib import resources
from math import cos, degrees, exp, isnan, pi, radians, sin, sqrt, tau

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from sharerig.files.rig import RigFile, load_rig
from sharerig.models.crank import SliderCrank
from sharerig.simulation.plant import Plant

REFERENCE = load_rig(resources.files("sharerig") / "examples" / "reference-rig.toml")
CRANK = SliderCrank(0.04, 0.4, 0.06)
G_NORMAL = 9.80665 * cos(radians(20))
REARWARD = cos(radians(30.5))
FRICTIONLESS = {"viscous_friction_nm_s": 0, "dry_friction_nm": 0}


def plant_with(rate_hz=1000, *, spin_hz=0.0, digging_m_s=None, seed=0, **overrides):
    tables = {"control": {"rate_hz": rate_hz}, "plant": overrides}
    plant = Plant(RigFile.model_validate(REFERENCE.model_dump() | tables), seed)
    plant.mechanics.set_speed(tau * spin_hz)
    if digging_m_s is not None:
        plant.in_soil = True
        plant.carriage_m_s = plant.carriage_target_m_s = digging_m_s
    return plant


def run(plant, steps, read=lambda plant: plant.angle_rad, torque=None, stroke=0.0):
    values = []
    for _ in range(steps):
        plant.step(torque or 0.0, torque is not None, stroke)
        values.append(read(plant))
    return np.array(values)


def state(plant):
    return plant.angle_rad, plant.speed_rad_s


@pytest.mark.parametrize(("rate_hz", "spin_hz"), [(500, 8), (1000, 20), (4000, 8), (1000, 1)])
def test_energy_does_not_drift(rate_hz, spin_hz):
    plant = plant_with(rate_hz, spin_hz=spin_hz, crank=FRICTIONLESS, spring={"damping_n_s_m": 0})
    angle, speed = run(plant, 10 * rate_hz, state).T
    kinetic = (1.2 + 22 * CRANK.slope_m(angle) ** 2) * speed**2 / 2
    energy = kinetic + 91_000 * CRANK.travel_m(angle) ** 2 / 2
    assert np.ptp(energy) / energy.mean() < 1e-4
    assert energy[-rate_hz:].mean() == pytest.approx(energy[:rate_hz].mean(), rel=1e-6)


@pytest.mark.parametrize("rate_hz", [500, 4000])
def test_digging_follows_a_general_solver(rate_hz):
    def forces(t, angle, speed):
        slope, curvature = CRANK.slope_m(angle), CRANK.curvature_m(angle)
        soil = 1750 * REARWARD * (slope * speed * REARWARD < 1.5)
        pull = soil - 91_000 * CRANK.travel_m(angle) - 150 * slope * speed
        torque = 30 * (1 - exp(-t / 0.004)) - 0.05 * speed - 2
        turning = (torque + pull * slope - 36 * slope * curvature * speed**2) / (
            1.2 + 36 * slope**2
        )
        return turning, 36 * (slope * turning + curvature * speed**2) - pull

    plant = plant_with(rate_hz, spin_hz=8, digging_m_s=1.5, soil={"draft_scatter": 0})
    times = np.arange(1, rate_hz + 1) / rate_hz
    exact = solve_ivp(
        lambda t, y: (y[1], forces(t, *y)[0]),
        (0, 1),
        state(plant),
        t_eval=times,
        rtol=1e-9,
        atol=1e-9,
        max_step=2e-3,
    ).y.T
    found = run(plant, rate_hz, lambda p: (*state(p), p.mechanics.rod_forces_n[-1]), torque=0.25)
    np.testing.assert_allclose(found[:, 0], exact[:, 0], atol=0.01)
    np.testing.assert_allclose(found[:, 1], exact[:, 1], atol=0.05)
    rod_n = np.array([forces(t, *row[:2])[1] for t, row in zip(times, found, strict=True)])
    # The draft switches up to half a substep early, so a few samples are on its other side.
    assert np.quantile(abs(found[:, 2] - rod_n), 0.99) < 1


def test_mean_shaft_power_on_the_reference_rig():
    plant = plant_with(spin_hz=8, digging_m_s=1.5, soil={"draft_scatter": 0})
    start, holding_nm, power_w = plant.angle_rad, 21.0, []
    for _ in range(6000):
        error = start + 8 * tau * plant.time_s - plant.angle_rad
        holding_nm += 0.03 * error
        plant.step((holding_nm + 30 * error + 8 * (8 * tau - plant.speed_rad_s)) / 120, True, 0)
        power_w.append(plant.drive_torque_nm * plant.speed_rad_s)
    assert np.mean(power_w[3000:]) == pytest.approx(1060, rel=0.015)


def steady(frequency_hz, **crank):
    crank |= {"inertia_kg_m2": 200} | FRICTIONLESS
    unloaded = {"soil": {"draft_n": 0}, "spring": {"damping_n_s_m": 0}}
    return plant_with(4000, spin_hz=frequency_hz, digging_m_s=1.5, crank=crank, **unloaded)


def frequency_for(throw_number):
    return sqrt(throw_number * G_NORMAL / (0.04 * sin(radians(10.5)))) / tau


@pytest.mark.parametrize(("reverse", "release_deg"), [(False, 105.2), (True, 126.3)])
def test_release_angle(reverse, release_deg):
    plant = steady(frequency_for(2), reversed=reverse)
    assert isnan(plant.release_angle_rad)
    run(plant, 2000)
    assert degrees(plant.release_angle_rad) == pytest.approx(release_deg, abs=0.1)


@pytest.mark.parametrize("throw_number", [1.3, 2, 3])
def test_flight_time_and_the_soils_weight(throw_number):
    def squared_number(n):
        x = tau * n
        return 1 + ((cos(x) + 2 * pi**2 * n**2 - 1) / (x - sin(x))) ** 2

    fraction = brentq(lambda n: squared_number(n) - throw_number**2, 0.05, 1)
    plant = steady(frequency_for(throw_number), rod_length_mm=10_000, offset_mm=0)
    run(plant, 1000)
    steps = round(10 * 4000 / frequency_for(throw_number))
    flying, normal_n = run(plant, steps, lambda p: (p.plate.flying, p.plate.normal_forces_n[0])).T
    assert flying.mean() == pytest.approx(fraction, abs=0.004)
    # Landings included, the plate carries on average just the weight.
    assert normal_n.mean() == pytest.approx((1.5 + 4) * G_NORMAL, rel=0.005)


def test_friction_holds_exactly_until_it_is_overcome():
    plant = plant_with()
    start = plant.angle_rad
    assert CRANK.travel_m(start) == pytest.approx(0, abs=1e-12)
    assert set(run(plant, 300, torque=1.9 / 120)) == {start}
    assert plant.standing
    assert run(plant, 100, torque=2.5 / 120)[-1] > start
    assert not plant.standing


@pytest.mark.parametrize("rate_hz", [500, 4000])
def test_the_crank_comes_to_stand_in_soil_without_chatter(rate_hz):
    plant = plant_with(rate_hz, spin_hz=8, digging_m_s=1.5)
    plant.carriage_target_m_s = 0
    run(plant, 6 * rate_hz)
    resting = run(plant, rate_hz, lambda p: (*state(p), p.mechanics.rod_forces_n[-1], p.standing))
    assert not np.ptp(resting, axis=0).any()
    assert plant.standing
    assert plant.speed_rad_s == 0


def test_a_creeping_carriage_drags_the_share_along():
    plant = plant_with(digging_m_s=0.005, soil={"draft_scatter": 0})
    angle, speed = run(plant, 1000, state).T
    np.testing.assert_allclose((CRANK.slope_m(angle) * speed)[50:] * REARWARD, 0.005, rtol=1e-3)


def test_torque_lags_saturates_and_ends_with_the_enable():
    plant = plant_with()
    torque = run(plant, 4, lambda p: p.drive_torque_nm, torque=3.0)
    assert torque[-1] == pytest.approx(120 * (1 - exp(-1)))
    plant.step(1.0, False, 0)
    assert plant.drive_torque_nm == 0
    weak = plant_with(drive={"max_torque_nm": 50, "lag_ms": 0}, motor_reversed=True)
    for command, expected_nm in ((0.25, -30), (-1, 50)):
        weak.step(command, True, 0)
        assert weak.drive_torque_nm == expected_nm


def test_stroke_and_carriage_move_at_their_rates():
    plant = plant_with()
    plant.carriage_target_m_s = 1.5
    found = run(plant, 1500, lambda p: (p.amplitude_m, p.carriage_m_s, p.time_s), stroke=1.0)
    np.testing.assert_allclose(found[[499, -1]], [(0.045, 1.0, 0.5), (0.05, 1.5, 1.5)])


def test_the_draft_scatters_as_described_and_repeats_by_seed():
    def drafts(seed, steps):
        plant = plant_with(500, digging_m_s=1.5, seed=seed)
        plant.inject("jam")
        return run(plant, steps, lambda p: p.mechanics.drafts_n[-1])

    draft = drafts(1, 25_000)
    assert draft.mean() == pytest.approx(1750, rel=0.03)
    assert draft.std() == pytest.approx(350, rel=0.07)
    assert np.corrcoef(draft[:-25], draft[25:])[0, 1] == pytest.approx(exp(-1), abs=0.07)
    assert list(drafts(1, 50)) == list(draft[:50]) != list(drafts(2, 50))


def test_a_jam_stalls_the_crank_against_full_torque_until_repaired():
    plant = plant_with(spin_hz=8, digging_m_s=1.5)
    plant.inject("jam")
    speed = run(plant, 300, lambda p: p.speed_rad_s, torque=1.0)
    assert speed[30] > 0
    assert not speed[50:].any()
    plant.repair()
    assert run(plant, 100, lambda p: p.speed_rad_s, torque=1.0)[-1] > 1


def test_a_stone_adds_six_kilonewtons_for_twenty_milliseconds():
    plant = plant_with()
    plant.inject("jam")
    plant.inject("stone")
    rod_n = run(plant, 40, lambda p: p.mechanics.rod_forces_n[-1])
    np.testing.assert_allclose(rod_n, [-6000] * 20 + [0] * 20, atol=1e-6)


def test_overspeed_and_a_stuck_stroke_ignore_their_commands():
    plant = plant_with(drive={"lag_ms": 0})
    plant.inject("overspeed")
    plant.inject("stroke_stuck")
    for enabled, torque_nm in ((True, 120), (False, 0)):
        plant.step(-0.1, enabled, 1.0)
        assert (plant.drive_torque_nm, plant.amplitude_m) == (torque_nm, 0.04)
