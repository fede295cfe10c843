"""Warnings about a plan that the rig can run, but perhaps should not."""

import math
from collections import defaultdict

from sharerig.files.plan import Plan, Segment
from sharerig.files.rig import RigFile
from sharerig.models import regime
from sharerig.models.belt import natural_frequency_rad_s

__all__ = ["plan_warnings"]

# The draft loads the crank once a turn, mass and spring twice, and the rod's slope adds the rest.
_HARMONICS = (1, 2, 3, 4)
# Within this share of the natural frequency, an undamped belt multiplies a load by 3 or more.
_NEAR = 0.15
_STEPS_NAMED = 8


def plan_warnings(rig: RigFile, plan: Plan) -> list[str]:
    """One message for each harmonic of the crank that the plan holds near the belt's resonance."""
    if rig.drive.belt_stiffness_nm_rad is None:
        return []
    near: dict[int, list[tuple[int, float, float]]] = defaultdict(list)
    for segment in plan.segments():
        frequency_hz, amplitude_m = _operating_point(rig, segment)
        natural_hz = _natural_hz(rig, rig.drive.belt_stiffness_nm_rad, amplitude_m, segment.in_soil)
        for harmonic in _HARMONICS:
            if abs(harmonic * frequency_hz / natural_hz - 1) <= _NEAR:
                near[harmonic].append((segment.step, frequency_hz, natural_hz))
    return [_message(rig, harmonic, near[harmonic]) for harmonic in sorted(near)]


def _natural_hz(rig: RigFile, stiffness_nm_rad: float, amplitude_m: float, in_soil: bool) -> float:
    motor_kg_m2 = rig.drive.motor_inertia_kg_m2
    mass_kg = rig.share.mass_kg + in_soil * rig.soil.coupled_fraction * rig.soil.mass_kg
    # The rig file's inertia includes the motor. Over a turn, the share adds half of m r².
    crank_kg_m2 = rig.crank.inertia_kg_m2 - (motor_kg_m2 or 0) + mass_kg * amplitude_m**2 / 2
    rad_s = natural_frequency_rad_s(stiffness_nm_rad, crank_kg_m2, motor_kg_m2 or math.inf)
    return rad_s / math.tau


def _operating_point(rig: RigFile, segment: Segment) -> tuple[float, float]:
    """The frequency in Hz and the amplitude in m at which the rig's limits let the step run."""
    alpha, beta = math.radians(rig.share.share_angle_deg), math.radians(rig.share.throw_angle_deg)
    speed_m_s, number = segment.speed_m_s, segment.throw_number
    if segment.release_angle_deg is not None:
        number = 1 / max(-math.cos(math.radians(segment.release_angle_deg)), 0.1)

    def within_stroke(amplitude_m: float) -> float:
        return min(max(amplitude_m, rig.stroke.min_mm / 1000), rig.stroke.max_mm / 1000)

    amplitude_m = within_stroke((segment.amplitude_mm or rig.stroke.amplitude_mm) / 1000)
    if segment.mode == "manual":
        frequency_hz = segment.frequency_hz or 0.0
    elif speed_m_s < rig.control.min_speed_m_s:
        frequency_hz = rig.control.idle_frequency_hz
    elif segment.mode == "design":
        frequency_hz = regime.solve_design(speed_m_s, alpha, amplitude_m, number).frequency_hz
    else:
        if segment.mode == "stroke":
            wanted = regime.solve_stroke(speed_m_s, alpha, beta, number)
            amplitude_m = within_stroke(wanted.amplitude_m)
        frequency_hz = regime.solve_frequency(speed_m_s, alpha, amplitude_m, beta).frequency_hz
    number_at_1_hz = regime.throw_number(amplitude_m, 1.0, alpha, beta)
    throw_limit_hz = math.sqrt(rig.limits.max_throw_number / number_at_1_hz)
    return min(frequency_hz, throw_limit_hz, rig.limits.max_frequency_hz), amplitude_m


def _message(rig: RigFile, harmonic: int, hits: list[tuple[int, float, float]]) -> str:
    steps = sorted({step for step, _, _ in hits})
    named = ", ".join(map(str, steps[:_STEPS_NAMED]))
    more = f" and {len(steps) - _STEPS_NAMED} more" if len(steps) > _STEPS_NAMED else ""
    _, frequency_hz, natural_hz = min(hits, key=lambda hit: abs(harmonic * hit[1] / hit[2] - 1))
    low_hz, high_hz = ((1 + side * _NEAR) * natural_hz / harmonic for side in (-1, 1))
    message = (
        f"step{'s' * (len(steps) > 1)} {named}{more}: {harmonic} × the crank's "
        f"{frequency_hz:.2f} Hz is near the belt's torsional resonance at {natural_hz:.1f} Hz, "
        f"which can multiply the belt's torque. Keep the crank out of {low_hz:.1f} to "
        f"{high_hz:.1f} Hz, or change the belt or the flywheel"
    )
    if rig.drive.motor_inertia_kg_m2 is None:
        message += ". The motor is taken to turn steadily: give drive.motor_inertia_kg_m2"
    return message
