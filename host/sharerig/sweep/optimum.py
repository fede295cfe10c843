"""Where on a sweep's axis the regime puts the least power."""

import math
from typing import NamedTuple

from sharerig.files.plan import Plan, Sweep
from sharerig.files.rig import RigFile
from sharerig.models import regime


class Optimum(NamedTuple):
    """`value` is in the unit of the swept parameter. `reason` says what holds there."""

    value: float
    frequency_hz: float
    reason: str


_VERTICAL = "the throw is vertical"


def computed_optimum(rig: RigFile, plan: Plan, sweep: Sweep) -> Optimum | None:
    """None if no one value is best: no soil is thrown, or every value is in the regime."""
    alpha, beta = math.radians(rig.share.share_angle_deg), math.radians(rig.share.throw_angle_deg)
    amplitude_m = (plan.amplitude_mm or rig.stroke.amplitude_mm) / 1000
    speed_m_s, frequency_hz = sweep.speed_m_s or 0.0, plan.frequency_hz or 0.0
    if sweep.parameter != "speed_m_s" and speed_m_s < 1e-3:
        return None
    if sweep.parameter == "frequency_hz":
        best_hz = regime.solve_frequency(speed_m_s, alpha, amplitude_m, beta).frequency_hz
        return Optimum(best_hz, best_hz, _VERTICAL)
    if plan.mode == "stroke" or (plan.mode == "manual" and not frequency_hz):
        return None

    # The throw number of 1 m at 1 Hz. It grows with the amplitude and the frequency's square.
    unit_number = regime.throw_number(1.0, 1.0, alpha, beta)
    # Outside manual mode the rig keeps the throw vertical itself, and the throw number is left.
    reason = f"the throw number is {plan.throw_number:g}"
    if sweep.parameter == "amplitude_mm":
        if plan.mode != "manual":
            best = regime.solve_stroke(speed_m_s, alpha, beta, plan.throw_number)
            return Optimum(best.amplitude_m * 1000, best.frequency_hz, reason)
        # Equation (10), with cos(release) = -1 / throw number.
        rearward_m = speed_m_s / (math.tau * frequency_hz * math.cos(alpha + beta))
        best_m = math.hypot(rearward_m, 1 / (unit_number * frequency_hz**2))
        return Optimum(best_m * 1000, frequency_hz, _VERTICAL)
    if plan.mode == "manual":
        number, reason = unit_number * amplitude_m * frequency_hz**2, _VERTICAL
    else:
        number = plan.throw_number
        frequency_hz = math.sqrt(number / (unit_number * amplitude_m))
    if number <= 1:
        return None
    release_m_s = amplitude_m * math.tau * frequency_hz * math.sqrt(1 - number**-2)
    return Optimum(release_m_s * math.cos(alpha + beta), frequency_hz, reason)
