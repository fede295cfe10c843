"""`calc cutter-bar`: the drive power of a finger cutter bar."""

from __future__ import annotations

from dataclasses import asdict, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from sharerig import pages
from sharerig.calc.result import Result
from sharerig.files.document import Document
from sharerig.machines.cutter_bar import (
    CutterBar,
    CutterBarPower,
    drive_power,
    knife_acceleration_m_s2,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SOURCE = (
    "M. Delitz, “Berechnung der Antriebsleistung bei Fingerschneidwerken”, "
    "Deutsche Agrartechnik 19 (1), 1969"
)


class Inputs(Document):
    """The fields of `CutterBar`."""

    cutting_resistance_n_m: float
    stem_area_fraction: float
    width_m: float
    speed_m_s: float
    frequency_hz: float
    crank_radius_m: float
    rod_length_m: float
    offset_m: float
    knife_mass_kg: float
    rod_mass_kg: float
    rod_centre_m: float
    friction: float
    efficiency: float


def calculate(inputs: Inputs) -> Result:
    """The power and its parts."""
    bar = CutterBar(**inputs.model_dump(exclude={"format"}))
    power = drive_power(bar)
    parts = {**_parts_w(power), "Total": power.power_w}
    shares = [(name, w, 100 * w / power.power_w if w else 0.0) for name, w in parts.items()]
    knife = [
        ("Stroke", 1000 * power.stroke_m, "mm"),
        ("Forward travel per stroke", 1000 * power.travel_per_stroke_m, "mm"),
        ("Cutting work per stroke", power.cutting_work_j, "J"),
        ("Mean speed", power.mean_knife_speed_m_s, "m/s"),
        ("Peak speed", power.peak_knife_speed_m_s, "m/s"),
        ("Mean acceleration", power.mean_acceleration_m_s2, "m/s²"),
        ("Peak acceleration", power.peak_acceleration_m_s2, "m/s²"),
        ("Oscillating mass", power.oscillating_mass_kg, "kg"),
        ("Mean force of cutting and back friction", power.knife_force_n, "N"),
        ("Normal force on the guides", power.guide_force_n, "N"),
    ]
    blocks: list[pages.Block] = [
        pages.Facts(
            [
                ("Drive power", power.power_w, "W"),
                ("Per metre of bar", power.power_w / bar.width_m, "W/m"),
            ]
        ),
        pages.Table("Mean power", ("Part", "Power, W", "Share, %"), shares),
        pages.quantities("Knife", knife),
        pages.Plot(
            "Power over crank speed",
            partial(_draw_power, bar),
            "At the same forward speed. Cutting takes the same power at any crank speed.",
        ),
        pages.Plot("Knife acceleration over one turn", partial(_draw_acceleration, bar, power)),
    ]
    title = "Drive power of a cutter bar"
    return Result(title, _SOURCE, asdict(power), blocks, power.warnings, inputs.model_dump())


def _parts_w(power: CutterBarPower) -> dict[str, float]:
    parts = {
        "Cutting": power.cutting_power_w,
        "Friction at the knife's back": power.back_friction_power_w,
        "Friction in the guides": power.guide_friction_power_w,
    }
    return {**parts, "Losses in the drive": max(0.0, power.power_w - sum(parts.values()))}


def _draw_power(bar: CutterBar, figure: Figure) -> None:
    frequencies_hz = np.clip(np.linspace(0.4, 1.6, 49) * bar.frequency_hz, 0.001, 1000)
    rows = [_parts_w(drive_power(replace(bar, frequency_hz=f))) for f in frequencies_hz]
    axes = figure.subplots()
    layers = [[row[name] for row in rows] for name in rows[0]]
    axes.stackplot(frequencies_hz, *layers, labels=list(rows[0]), alpha=0.8)
    axes.plot(bar.frequency_hz, drive_power(bar).power_w, "o", color="C7", label="This bar")
    axes.set(xlabel="Crank speed, rev/s", ylabel="Power, W", xmargin=0)
    axes.legend(loc="upper left", reverse=True)


def _draw_acceleration(bar: CutterBar, power: CutterBarPower, figure: Figure) -> None:
    angles_deg = np.arange(361)
    axes = figure.subplots()
    axes.plot(
        angles_deg, knife_acceleration_m_s2(bar, np.radians(angles_deg)), label="Equation (4)"
    )
    mean = power.mean_acceleration_m_s2
    axes.hlines(
        [-mean, mean], 0, 360, "C1", "dashed", label="Mean magnitude, as the paper takes it"
    )
    axes.set(xlabel="Crank angle, °", ylabel="Towards the crank, m/s²", xmargin=0)
    axes.set_xticks(range(0, 361, 45))
    axes.legend(loc="upper center")
