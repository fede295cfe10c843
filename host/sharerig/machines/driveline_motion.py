"""Integrates the drive line's equations of motion by the classical Runge-Kutta method."""

import math
from array import array
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sharerig.errors import InputError
from sharerig.machines.driveline import Driveline

__all__ = ["History", "Response", "simulate", "summarise"]

MAX_STEPS = 3_000_000
# The fastest mode may advance this far in one step; the method is stable up to 2.8.
_MAX_RAD_PER_STEP = 0.4
# Peaks that differ by more than this share from turn to turn mark the motion as irregular.
_REGULAR_SPREAD = 0.1

Series = NDArray[np.float64]
_Rates = Callable[..., tuple[float, float, float, float, float, float, float, float, float]]


@dataclass(frozen=True)
class History:
    """The last quarter of a run, one row a step. A positive knife force is compression."""

    steps_per_turn: int
    time_s: Series
    knife_force_n: Series
    belt_torque_nm: Series
    crank_torque_nm: Series
    shaft_torque_nm: Series
    drum_torque_nm: Series
    knife_position_m: Series
    knife_speed_m_s: Series
    knife_acceleration_m_s2: Series
    tractor_speed_swing_percent: Series
    pulley_speed_swing_percent: Series
    crank_speed_swing_percent: Series
    crank_angle_swing_deg: Series


@dataclass(frozen=True)
class Response:
    """A history's extremes. `maximum` and `minimum` are keyed by the names of its series."""

    tension_n: float
    compression_n: float
    stroke_m: float
    regular: bool
    maximum: dict[str, float]
    minimum: dict[str, float]


def simulate(line: Driveline, turns: int = 80, steps_per_turn: int = 720) -> History:
    """Run from the static twist at full speed. A stiff or slow line gets more steps than asked."""
    steps_per_turn = steps_needed(line, turns, steps_per_turn)
    step_s = math.tau / line.speed_rad_s / steps_per_turn
    first_kept = (turns - turns // 4) * steps_per_turn
    try:
        rows = _integrate(line, step_s, turns * steps_per_turn, first_kept)
    except (OverflowError, ValueError):
        rows = np.array([math.nan])
    if not np.isfinite(rows).all():
        raise InputError("the motion grows without bound. Check the units of the parameters")
    force, belt, crank, shaft, drum, position, speed, acceleration, *swings, angle = rows.T
    tractor, pulley, flywheel = (100 * (s - s.mean()) / line.speed_rad_s for s in swings)
    return History(
        steps_per_turn=steps_per_turn,
        time_s=(first_kept + np.arange(len(rows), dtype=np.float64)) * step_s,
        knife_force_n=force,
        belt_torque_nm=belt,
        crank_torque_nm=crank,
        shaft_torque_nm=shaft,
        drum_torque_nm=drum,
        knife_position_m=position,
        knife_speed_m_s=speed,
        knife_acceleration_m_s2=acceleration,
        tractor_speed_swing_percent=tractor,
        pulley_speed_swing_percent=pulley,
        crank_speed_swing_percent=flywheel,
        crank_angle_swing_deg=np.degrees(angle - angle.mean()),
    )


def summarise(history: History) -> Response:
    """The extremes, and whether each turn repeats the peaks of knife force and belt torque."""
    series = {
        name: values
        for name, values in vars(history).items()
        if name not in ("steps_per_turn", "time_s")
    }
    swings = [
        np.ptp(values.reshape(-1, history.steps_per_turn), axis=1)
        for values in (history.knife_force_n, history.belt_torque_nm)
    ]
    return Response(
        tension_n=float(-history.knife_force_n.min()),
        compression_n=float(history.knife_force_n.max()),
        stroke_m=float(np.ptp(history.knife_position_m)),
        regular=all(np.ptp(swing) <= _REGULAR_SPREAD * swing.max() for swing in swings),
        maximum={name: float(values.max()) for name, values in series.items()},
        minimum={name: float(values.min()) for name, values in series.items()},
    )


def steps_needed(line: Driveline, turns: int, steps_per_turn: int) -> int:
    """The steps per turn that resolve the fastest mode. Refuses a run that would take too long."""
    if turns < 8 or steps_per_turn < 90:
        raise InputError("a run needs at least 8 turns and 90 steps_per_turn")
    pulley, crank = 1 / line.pulley_inertia_kg_m2, 1 / line.crank_inertia_kg_m2
    tractor = 1 / line.tractor_inertia_kg_m2
    lever_m = line.crank_radius_m * (1 + line.radius_to_rod + abs(line.offset_to_rod))
    knife = 1 / line.knife_mass_kg + lever_m**2 * crank
    # Each coupling as stiffness, damping and the summed inverse inertias of its two ends.
    couplings = [
        (line.shaft_stiffness_nm_rad, 0.0, tractor + pulley),
        (0.0, _engine_slope(line) + line.tractor_damping_nm_s_rad, tractor),
        (line.belt_stiffness_nm_rad, line.belt_damping_nm_s_rad, pulley + crank),
        (line.knife_stiffness_n_m, line.knife_damping_n_s_m, knife),
    ]
    if line.drum_inertia_kg_m2:
        ends = pulley + 1 / line.drum_inertia_kg_m2
        couplings.append((line.drum_stiffness_nm_rad, line.drum_damping_nm_s_rad, ends))
    fastest_rad_s = max(max(math.sqrt(c * ends), k * ends) for c, k, ends in couplings)
    needed = max(steps_per_turn, math.tau * fastest_rad_s / line.speed_rad_s / _MAX_RAD_PER_STEP)
    if not needed * turns <= MAX_STEPS:
        raise InputError(
            f"{turns} turns of {needed:.3g} steps pass the limit of {MAX_STEPS:,} steps (the "
            f"fastest mode is at {fastest_rad_s:.3g} rad/s). Lower turns or steps_per_turn, and "
            "check the units of speed, stiffnesses, dampings and inertias"
        )
    return math.ceil(needed)


def _knife_torque_nm(line: Driveline) -> float:
    return line.knife_drag_n * line.stroke_m / math.pi


def _engine_slope(line: Driveline) -> float:
    """N·m per rad/s: the engine carries the whole load at the mean speed and none at the shift."""
    idle_nm = line.travel_load_nm + line.tractor_damping_nm_s_rad * line.speed_rad_s
    return (idle_nm + line.drum_load_nm + _knife_torque_nm(line)) / line.governor_shift_rad_s


def _equations(line: Driveline) -> _Rates:
    """The five accelerations and the four loads, in the paper's symbols.

    Angles a (tractor), d (drum), g (pulley) and s (crank) are deviations from steady rotation, and
    d also from the drum's static twist. x is the knife; a leading v marks a speed.
    """
    has_drum = line.drum_inertia_kg_m2 > 0
    c1, c3, c4 = line.shaft_stiffness_nm_rad, line.belt_stiffness_nm_rad, line.knife_stiffness_n_m
    c2, k2 = line.drum_stiffness_nm_rad * has_drum, line.drum_damping_nm_s_rad * has_drum
    k1 = line.tractor_damping_nm_s_rad + _engine_slope(line)
    k3, k4 = line.belt_damping_nm_s_rad, line.knife_damping_n_s_m
    v1, v2 = line.shaft_half_backlash_rad, line.belt_half_backlash_rad
    v3, drag = line.knife_half_backlash_m, line.knife_drag_n
    it, ib = line.tractor_inertia_kg_m2, line.drum_inertia_kg_m2 or 1.0
    ip, ic, m = line.pulley_inertia_kg_m2, line.crank_inertia_kg_m2, line.knife_mass_kg
    r, w0, drum_load = line.crank_radius_m, line.speed_rad_s, line.drum_load_nm
    r_eps, r_lam = r * line.offset_to_rod, r * line.radius_to_rod
    half_lam, quarter_lam = r_lam / 2, r_lam / 4
    mean_shaft = drum_load + _knife_torque_nm(line)
    sin, cos = math.sin, math.cos

    def rates(
        steady: float,
        a: float, d: float, g: float, s: float, x: float,
        va: float, vd: float, vg: float, vs: float, vx: float,
    ) -> tuple[float, float, float, float, float, float, float, float, float]:  # fmt: skip
        twist = a - g
        shaft = c1 * (twist - v1) if twist > v1 else c1 * (twist + v1) if twist < -v1 else 0.0
        drum = c2 * (g - d) + k2 * (vg - vd)
        twist = g - s
        if twist > v2:
            belt = c3 * (twist - v2) + k3 * (vg - vs)
        elif twist < -v2:
            belt = c3 * (twist + v2) + k3 * (vg - vs)
        else:
            belt = 0.0
        sine, cosine = sin(steady + s), cos(steady + s)
        lever = sine * (r + r_lam * cosine) - r_eps * cosine
        gap = cosine * (r + half_lam * cosine) + r_eps * sine - quarter_lam - x
        force = c4 * (gap - v3) if gap > v3 else c4 * (gap + v3) if gap < -v3 else 0.0
        force -= k4 * ((w0 + vs) * lever + vx)
        return (
            (mean_shaft - k1 * va - shaft) / it,
            drum / ib,
            (shaft - drum - drum_load - belt) / ip,
            (belt + force * lever) / ic,
            (force - drag if vx > 0.0 else force + drag if vx < 0.0 else force) / m,
            force,
            belt,
            shaft,
            drum,
        )

    return rates


def _integrate(line: Driveline, h: float, steps: int, first_kept: int) -> Series:
    """Written out in scalars: with ten states, lists or arrays take several times as long."""
    rates = _equations(line)
    w0, half, sixth = line.speed_rad_s, h / 2, h / 6
    quarter_h2, half_h2, sixth_h2 = h * h / 4, h * h / 2, h * h / 6
    twist = (line.drum_load_nm + _knife_torque_nm(line)) / line.shaft_stiffness_nm_rad
    a, d, g, s, x = line.shaft_half_backlash_rad + twist, 0.0, 0.0, 0.0, line.slider_m(0.0)
    va, vd, vg, vs, vx = 0.0, 0.0, 0.0, 0.0, w0 * line.crank_radius_m * line.offset_to_rod
    rows = array("d")
    # fmt: off
    for step in range(steps):
        start = w0 * h * step
        middle = start + w0 * half
        a1, d1, g1, s1, x1, force, belt, shaft, drum = rates(
            start, a, d, g, s, x, va, vd, vg, vs, vx)
        if step >= first_kept:
            crank = belt - line.crank_inertia_kg_m2 * s1
            rows.extend(
                (force, belt, crank, shaft, drum + line.drum_load_nm, x, vx, x1, va, vg, vs, s))
        am, dm, gm, sm, xm = (
            a + half * va, d + half * vd, g + half * vg, s + half * vs, x + half * vx)
        a2, d2, g2, s2, x2, _, _, _, _ = rates(
            middle, am, dm, gm, sm, xm,
            va + half * a1, vd + half * d1, vg + half * g1, vs + half * s1, vx + half * x1)
        a3, d3, g3, s3, x3, _, _, _, _ = rates(
            middle, am + quarter_h2 * a1, dm + quarter_h2 * d1, gm + quarter_h2 * g1,
            sm + quarter_h2 * s1, xm + quarter_h2 * x1,
            va + half * a2, vd + half * d2, vg + half * g2, vs + half * s2, vx + half * x2)
        a, d, g, s, x = a + h * va, d + h * vd, g + h * vg, s + h * vs, x + h * vx
        a4, d4, g4, s4, x4, _, _, _, _ = rates(
            start + w0 * h, a + half_h2 * a2, d + half_h2 * d2, g + half_h2 * g2,
            s + half_h2 * s2, x + half_h2 * x2,
            va + h * a3, vd + h * d3, vg + h * g3, vs + h * s3, vx + h * x3)
        a23, d23, g23, s23, x23 = a2 + a3, d2 + d3, g2 + g3, s2 + s3, x2 + x3
        a += sixth_h2 * (a1 + a23)
        d += sixth_h2 * (d1 + d23)
        g += sixth_h2 * (g1 + g23)
        s += sixth_h2 * (s1 + s23)
        x += sixth_h2 * (x1 + x23)
        va += sixth * (a1 + a23 + a23 + a4)
        vd += sixth * (d1 + d23 + d23 + d4)
        vg += sixth * (g1 + g23 + g23 + g4)
        vs += sixth * (s1 + s23 + s23 + s4)
        vx += sixth * (x1 + x23 + x23 + x4)
    # fmt: on
    return np.array(rows).reshape(steps - first_kept, -1)
