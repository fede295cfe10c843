"""Gains come from the rig file alone. Each rig is judged by its plant's own state."""

import math

import numpy as np
import pytest

from sharerig import Rig

MEASURE_S = 5


@pytest.fixture
def scaled(rig_like):
    def build(inertia_kg_m2, lines, frequency_hz, spring, adjustable, true_inertia=1.0):
        """Drive, share and soil keep their proportion to the inertia."""
        size = inertia_kg_m2 / 1.2
        stiffness_n_mm = 36 * size * (math.tau * frequency_hz) ** 2 / 1000
        return rig_like(
            crank={
                "inertia_kg_m2": inertia_kg_m2,
                "viscous_friction_nm_s": 0.05 * size,
                "dry_friction_nm": 2 * size,
            },
            drive={"max_torque_nm": 120 * size},
            share={"mass_kg": 22 * size, "plate_mass_kg": 1.5 * size},
            soil={"mass_kg": 40 * size, "draft_n": 1750 * size},
            encoder={"lines": lines},
            load_cells={"rod": {"capacity_n": 20_000 * size, "sensitivity_mv_v": 2}},
            limits={"max_rod_force_n": 15_000 * size},
            stroke={"amplitude_mm": min(40, 3300 / frequency_hz**2), "adjustable": adjustable},
            spring={
                "stiffness_n_mm": stiffness_n_mm * spring,
                "damping_n_s_m": 150 * size * spring,
            },
            plant={"crank": {"inertia_kg_m2": inertia_kg_m2 * true_inertia}},
        )

    return build


def scatter_and_ripple(rig_file, frequency_hz, truth_of, settle_s):
    """RMS of the turns' mean phase in degrees, and of the torque as a share of its maximum."""
    with Rig(rig_file) as rig:
        speed_m_s = frequency_hz * rig_file.stroke.amplitude_mm * 1.5 / 320
        rig.set(speed_m_s, mode="manual", frequency_hz=frequency_hz)
        rig.arm()
        rig.wait(settle_s)
        truth = truth_of(rig.bench)
        rig.wait(MEASURE_S)
        angle_deg, torque_nm, _ = truth()
        rig.disarm()
    ticks = np.arange(len(angle_deg))
    summed = np.cumsum(angle_deg - 360 * frequency_hz * ticks / 1000)
    first_zero = np.interp(360 * math.ceil(angle_deg[0] / 360), angle_deg, ticks)
    turn_ends = np.arange(first_zero, ticks[-1], 1000 / frequency_hz)
    phases_deg = np.diff(np.interp(turn_ends, ticks, summed)) / np.diff(turn_ends)
    return phases_deg.std(), torque_nm.std() / rig_file.drive.max_torque_nm


@pytest.mark.parametrize(
    ("inertia_kg_m2", "lines", "frequency_hz", "spring", "adjustable"),
    [
        (0.25, 500, 5, True, False),
        (0.25, 2500, 12, False, True),
        (0.6, 500, 7.5, False, False),
        (1.2, 2500, 7.5, True, True),
        (2.0, 1000, 10, False, False),
        (3.0, 500, 12, True, False),
        (3.0, 2500, 5, False, True),
    ],
)
def test_no_retuning(scaled, truth_of, inertia_kg_m2, lines, frequency_hz, spring, adjustable):
    rig = scaled(inertia_kg_m2, lines, frequency_hz, spring, adjustable)
    scatter_deg, ripple = scatter_and_ripple(rig, frequency_hz, truth_of, settle_s=4)
    assert scatter_deg <= (0.4 if frequency_hz < 7.5 else 0.2)
    assert ripple < 0.1


@pytest.mark.parametrize(
    ("frequency_hz", "true_inertia"), [(5, 0.6), (5, 1.4), (12, 0.6), (8, 1.4)]
)
def test_stable_when_the_inertia_is_40_percent_off(scaled, truth_of, frequency_hz, true_inertia):
    rig = scaled(1.2, 1024, frequency_hz, True, True, true_inertia)
    # A stiffer loop than planned learns the ripple more slowly: it gets 40 turns.
    scatter_deg, ripple = scatter_and_ripple(rig, frequency_hz, truth_of, 2 + 40 / frequency_hz)
    assert scatter_deg <= (0.4 if frequency_hz < 7.5 else 0.2)
    assert ripple < 0.1
