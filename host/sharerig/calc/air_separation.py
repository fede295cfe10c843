"""`calc air-separation`: what a rising air stream lifts."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from sharerig import pages
from sharerig.calc.result import Result
from sharerig.errors import InputError
from sharerig.files.document import Document
from sharerig.machines.air_separation import BODIES, separate, terminal_velocity_m_s

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SOURCE = (
    "Terminal velocities measured by M. Heckert and J. Zellmann (1988) and A. Chmielecki (1989), "
    "Ingenieurhochschule Berlin-Wartenberg"
)
_BODY_KEYS = ("diameter_m", "density_kg_m3", "drag_coefficient")


class Inputs(Document):
    """The air speed and, if wanted, one spherical body."""

    air_speed_m_s: float
    diameter_m: float | None = None
    density_kg_m3: float | None = None
    drag_coefficient: float | None = None


def calculate(inputs: Inputs) -> Result:
    """The lifted shares, and the one body's terminal velocity."""
    separation = separate(inputs.air_speed_m_s)
    body_m_s = _body_velocity_m_s(inputs)
    overlaps = {
        key: body.overlap_m_s(BODIES["potatoes"])
        for key, body in BODIES.items()
        if key != "potatoes"
    }
    data: dict[str, Any] = {
        "lifted": separation.lifted,
        "measured_range_m_s": {key: (b.slowest_m_s, b.fastest_m_s) for key, b in BODIES.items()},
        "overlap_with_potatoes_m_s": overlaps,
        "terminal_velocity_m_s": body_m_s,
        "body_lifted": None if body_m_s is None else inputs.air_speed_m_s > body_m_s,
    }
    rows = [
        (
            body.name,
            f"{body.slowest_m_s:g} to {body.fastest_m_s:g}",
            overlaps.get(key),
            100 * separation.lifted[key],
        )
        for key, body in BODIES.items()
    ]
    blocks: list[pages.Block] = [
        pages.Table(
            f"In air rising at {inputs.air_speed_m_s:g} m/s",
            ("Body", "Terminal velocity, m/s", "Overlap with potatoes, m/s", "Lifted, %"),
            rows,
            "The shares are a rough guide: they take velocities as evenly spread over each range.",
        ),
        pages.Plot(
            "Share lifted over air speed",
            partial(_draw_shares, inputs.air_speed_m_s, body_m_s),
            "Only round stones can be parted from potatoes. Clods and flat stones rise with them.",
        ),
    ]
    if body_m_s is not None:
        one = [("Terminal velocity", body_m_s, "m/s"), ("Lifted", data["body_lifted"], "")]
        blocks.insert(1, pages.quantities("The given body", one))
    title = "Parting potatoes from trash in air"
    return Result(title, _SOURCE, data, blocks, separation.warnings, inputs.model_dump())


def _body_velocity_m_s(inputs: Inputs) -> float | None:
    values = inputs.model_dump(include=set(_BODY_KEYS), exclude_none=True)
    if not values:
        return None
    if missing := [key for key in _BODY_KEYS if key not in values]:
        raise InputError(
            f"one body's terminal velocity also needs {' and '.join(missing)}. "
            f"Give all of {', '.join(_BODY_KEYS)}, or none"
        )
    return terminal_velocity_m_s(**values)


def _draw_shares(air_m_s: float, body_m_s: float | None, figure: Figure) -> None:
    marked = [air_m_s, body_m_s or air_m_s]
    corners = [end for body in BODIES.values() for end in (body.slowest_m_s, body.fastest_m_s)]
    speeds = np.unique([*corners, max(0, min(*corners, *marked) - 3), max(*corners, *marked) + 3])
    axes = figure.subplots()
    for body in BODIES.values():
        axes.plot(speeds, [100 * body.lifted_share(speed) for speed in speeds], label=body.name)
    axes.axvline(air_m_s, color="C7", linestyle="dashed", label="Air speed")
    if body_m_s is not None:
        axes.axvline(body_m_s, color="C6", linestyle="dotted", label="The given body floats")
    axes.set(xlabel="Air speed, m/s", ylabel="Lifted, %", xmargin=0)
    figure.legend(loc="outside right upper")
