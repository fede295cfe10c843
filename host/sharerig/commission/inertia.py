"""Estimates the inertia at the crank from the torque that its changes of speed took.

Least squares on  T = J·φ̈ + friction + harmonics of φ,  with both sides smoothed alike. The
harmonics take up the spring and the share, so neither they nor the index angle need be known.
"""

from dataclasses import dataclass
from math import exp, radians

import numpy as np
from scipy.signal import lfilter

from sharerig.commission.trace import Floats, Trace
from sharerig.control.rig import Rig

_SMOOTHING_S = 0.12
_SPEED_SPAN_S = 0.02
_HARMONICS = 4
_MIN_SECONDS = 1.5
# Dry friction is one constant only while the crank goes forward.
_MIN_RAD_S = 0.1


@dataclass(frozen=True)
class Inertia:
    """`mean_kg_m2` includes the share's part. The error is the fit's standard error."""

    mean_kg_m2: float
    error_kg_m2: float
    friction_nm: float


def estimate_inertia(rig: Rig, trace: Trace, true_per_told_angle: float) -> Inertia | None:
    """None if the crank ran too briefly."""
    rate_hz, lag_s = rig.file.control.rate_hz, rig.file.drive.lag_ms / 1000
    ticks = trace.counter("samples", "tick")
    steps_rad = _steps_rad(rig, trace) * true_per_told_angle
    angle = np.cumsum(steps_rad)
    speed = _smoothed(steps_rad * rate_hz, _SPEED_SPAN_S * rate_hz)
    acceleration = np.gradient(speed) * rate_hz
    decay = exp(-1 / (rate_hz * lag_s)) if lag_s else 0.0
    torque = lfilter([0, 1 - decay], [1, -decay], trace.column("samples", "torque_command_nm"))

    terms = [acceleration, np.ones_like(speed), speed]
    for order in range(1, _HARMONICS + 1):
        terms += [np.cos(order * angle), np.sin(order * angle)]
    # The share's inertia and its damping go with sin²φ.
    cosine, sine = np.cos(2 * angle), np.sin(2 * angle)
    terms += [cosine * acceleration - sine * speed**2, sine * acceleration + cosine * speed**2]
    terms += [cosine * speed, sine * speed]

    width = _SMOOTHING_S * rate_hz
    unusable = (trace.column("samples", "target_frequency_hz") <= 0) | (speed < _MIN_RAD_S)
    unusable |= np.diff(ticks, prepend=0) != 1
    unusable[[0, -1]] = True
    usable = _smoothed(unusable.astype(float), 1.2 * width) == 0
    # Rows nearer than half the window say the same.
    rows = np.flatnonzero(usable)[:: round(width / 4)]
    if len(rows) * _SMOOTHING_S / 4 < _MIN_SECONDS:
        return None
    matrix = np.column_stack([_smoothed(term, width)[rows] for term in terms])
    wanted = _smoothed(_smoothed(torque, _SPEED_SPAN_S * rate_hz), width)[rows]
    inverse = np.linalg.pinv(matrix)
    fit = inverse @ wanted
    scatter_nm = np.sqrt(2 * np.sum((wanted - matrix @ fit) ** 2) / (len(rows) - len(terms)))
    return Inertia(
        mean_kg_m2=float(fit[0]),
        error_kg_m2=float(scatter_nm * np.linalg.norm(inverse[0])),
        friction_nm=float(fit[1] + fit[2] * speed[rows].mean()),
    )


def _steps_rad(rig: Rig, trace: Trace) -> Floats:
    """Of the angle, without the jump that it makes when the index is found."""
    angle_deg = trace.crank_angle_deg()
    steps: Floats = np.diff(angle_deg, prepend=angle_deg[0]) * radians(1)
    found = trace.column("events", "kind") == rig.table.code("happening", "index")
    jumps = np.isin(trace.column("samples", "tick"), trace.column("events", "tick")[found])
    steps[jumps] = np.roll(steps, 1)[jumps]
    return steps


def _smoothed(values: Floats, width: float) -> Floats:
    window = np.hanning(2 * round(width / 2) + 1)
    return np.convolve(values, window / window.sum(), "same").astype(np.float64)
