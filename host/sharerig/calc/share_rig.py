"""Writes a rig file for a designed share, with a drive and sensors sized to it."""

import math
import os
from pathlib import Path
from typing import Any

import tomli_w

from sharerig.calc.share_design import Design, Inputs, design
from sharerig.errors import InputError
from sharerig.files.document import validate
from sharerig.files.output import replacing
from sharerig.files.rig import RigFile
from sharerig.files.rig_tables import MAX_FREQUENCY_HZ
from sharerig.machines.share_spring import idle_load
from sharerig.models.regime import GRAVITY_M_S2, MAX_THROW_NUMBER

_HEADER = """\
# Written by `sharerig calc share` for {speed:g} m/s and {frequency:.2f} Hz, with a fixed eccentric.
# The design gives the share's angles and mass, rod, offset, amplitude and spring stiffness.
# All else is sized by rule of thumb so that the rig runs on the twin: before driving a real rig,
# enter its own inertia, friction, drive, sensors and limits.

"""
# The proportions of the example rig, which are plausible and not measured.
_DRAFT_N_PER_SOIL_KG = 1750 / 40
_DAMPING_RATIO = 0.04
# The flywheel holds the crank's speed within this share of its mean.
_SPEED_RIPPLE = 0.05
_RUN_UP_S = 1.5
_STONE_N = 6000.0


def write_rig(inputs: Inputs, path: str | os.PathLike[str], *, overwrite: bool = False) -> RigFile:
    """Write the rig file and return it. A design that no rig file can hold is refused."""
    if Path(path).exists() and not overwrite:
        raise InputError(f"{path} exists. Name another file, or replace it with --force")
    found = design(inputs)
    if found.point.frequency_hz > MAX_FREQUENCY_HZ:
        raise InputError(
            f"{path} is not written: the design runs at {found.point.frequency_hz:.3g} Hz, and the "
            f"firmware at {MAX_FREQUENCY_HZ:g} Hz at most. Design for a larger amplitude"
        )
    tables = _tables(found)
    rig = validate(RigFile, tables, f"{path} is not written, as no rig file holds this design")
    header = _HEADER.format(speed=inputs.speed_m_s, frequency=found.point.frequency_hz)
    with replacing(path) as draft:
        draft.write_text(header + tomli_w.dumps(tables), encoding="utf-8")
    return rig


def _tables(found: Design) -> dict[str, Any]:
    inputs, point = found.inputs, found.point
    radius_m, omega_rad_s = point.amplitude_m, math.tau * point.frequency_hz
    max_number = min(max(3.3, 1.2 * point.throw_number), 10.0)
    top_hz = min(point.frequency_hz * math.sqrt(max_number / point.throw_number), MAX_FREQUENCY_HZ)

    draft_n = inputs.draft_n
    if draft_n is None:
        draft_n = _DRAFT_N_PER_SOIL_KG * inputs.soil_mass_kg
    cutting_n = draft_n * math.cos(point.share_angle_rad + point.throw_angle_rad)
    # Each stroke moves this much energy in and out of the flywheel, at worst.
    swing_j = max(found.stiffness_n_m * radius_m**2, cutting_n * found.crank.stroke_m)
    inertia_kg_m2 = swing_j / (_SPEED_RIPPLE * omega_rad_s**2)
    spring_nm = found.crank.peak_spring_torque_nm(found.stiffness_n_m)
    running_nm = cutting_n * radius_m + inertia_kg_m2 * omega_rad_s / _RUN_UP_S
    torque_nm = max(1.6 * spring_nm, 1.2 * running_nm)

    # At a crawl the spring alone loads the rod; at the top frequency, what it leaves of the mass.
    fastest_n = idle_load(found.crank, top_hz, found.mass_kg, found.stiffness_n_m).peak_rod_force_n
    shaking_n = max(found.stiffness_n_m * found.crank.stroke_m / 2, fastest_n)
    rod_limit_n = 1.25 * (shaking_n + 2 * cutting_n + _STONE_N)
    plate_kg = 0.07 * inputs.share_mass_kg
    plate_n = (plate_kg + inputs.soil_mass_kg / 10) * GRAVITY_M_S2 * (1 + MAX_THROW_NUMBER)
    return {
        "format": 1,
        "name": f"Share for {inputs.speed_m_s:g} m/s",
        "board": "pico",
        "share": {
            "share_angle_deg": inputs.share_angle_deg,
            "throw_angle_deg": _digits(math.degrees(point.throw_angle_rad), 6),
            "mass_kg": inputs.share_mass_kg,
            "plate_mass_kg": _digits(plate_kg, 2),
        },
        "crank": {
            "rod_length_mm": inputs.rod_length_mm,
            "offset_mm": inputs.offset_mm,
            "inertia_kg_m2": _digits(inertia_kg_m2, 2),
            "viscous_friction_nm_s": _digits(0.02 * torque_nm / omega_rad_s, 2),
            "dry_friction_nm": _digits(0.015 * torque_nm, 2),
        },
        "stroke": {"amplitude_mm": _digits(radius_m * 1000, 6), "adjustable": False},
        "spring": {
            "stiffness_n_mm": _digits(found.stiffness_n_m / 1000, 6),
            "damping_n_s_m": _digits(2 * _DAMPING_RATIO * found.mass_kg * omega_rad_s, 2),
        },
        "drive": {"max_torque_nm": _digits(torque_nm, 2), "lag_ms": 4.0},
        "encoder": {"lines": 1024, "index_angle_deg": 0.0},
        "speed_sensor": {"pulses_per_m": 130.0},
        "load_cells": {
            "excitation_v": 2.5,
            "rod": _cell(1.1 * rod_limit_n),
            "normal": _cell(8 * plate_n),
            "draft": _cell(2 * draft_n + _STONE_N),
        },
        "limits": {
            "max_frequency_hz": float(math.ceil(top_hz)),
            "max_throw_number": _digits(max_number, 3),
            "max_rod_force_n": _digits(rod_limit_n, 2),
        },
        "soil": {
            "mass_kg": inputs.soil_mass_kg,
            "coupled_fraction": inputs.coupled_fraction,
            "draft_n": _digits(draft_n, 6),
            "draft_scatter": 0.2,
        },
    }


def _digits(value: float, count: int) -> float:
    return float(f"{value:.{count}g}")


def _cell(load_n: float) -> dict[str, float]:
    """The next size in the series 1, 2, 5, in which cells are sold."""
    decade = 10.0 ** math.floor(math.log10(load_n))
    capacity_n = next(step * decade for step in (1, 2, 5, 10) if step * decade >= load_n)
    return {"capacity_n": capacity_n, "sensitivity_mv_v": 2.0}
