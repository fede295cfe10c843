"""`calc reel`: a harvester's reel and the path of its bats."""

from __future__ import annotations

import math
from dataclasses import asdict
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from sharerig import pages
from sharerig.calc.result import Result
from sharerig.files.document import Document
from sharerig.machines.reel import (
    SPEED_RATIO_RANGE,
    WHEAT_GRIP,
    Reel,
    bat_path_m,
    design_reel,
    full_cover_speed_ratio,
    overlap,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SOURCE = (
    "G. A. Narykow, “Kinematische Berechnung der Elemente des Haspels”, Agrartechnik 3 (8), 1953"
)


class Inputs(Document):
    """The arguments of `design_reel`."""

    speed_m_s: float
    speed_ratio: float
    bats: int
    crop_height_m: float
    cutting_height_m: float
    grip: float = WHEAT_GRIP


def calculate(inputs: Inputs) -> Result:
    """The reel's size, position and speed, and one turn of a bat's path."""
    reel = design_reel(**inputs.model_dump(exclude={"format"}))
    angles_deg = np.arange(-180, 181, 5)
    x_m, y_m = bat_path_m(reel.diameter_m / 2, reel.rolling_radius_m, np.radians(angles_deg))
    data = asdict(reel)
    for name in ("entry_angle", "knife_angle"):
        data[f"{name}_deg"] = math.degrees(data.pop(f"{name}_rad"))
    data["full_cover_speed_ratio"] = full_cover_speed_ratio(inputs.bats)
    data["bat_path"] = {"angle_deg": angles_deg, "x_m": x_m, "y_m": y_m}
    place = [
        ("Axle ahead of the knife", reel.axle_ahead_of_knife_m, "m"),
        ("Axle above the knife", reel.axle_above_knife_m, "m"),
        ("Axle above the ground", reel.axle_above_ground_m, "m"),
        ("Rolling radius", reel.rolling_radius_m, "m"),
    ]
    bats = [
        ("Bat speed", reel.bat_speed_m_s, "m/s"),
        ("Angle from the bottom on entering the crop", data["entry_angle_deg"], "°"),
        ("Angle from the bottom over the knife", data["knife_angle_deg"], "°"),
        ("Travel per bat", reel.travel_per_bat_m, "m"),
        ("Width of a loop", reel.loop_width_m, "m"),
        ("Overlap of the loops", reel.overlap, ""),
        ("Speed ratio that touches every stem", data["full_cover_speed_ratio"], ""),
    ]
    blocks: list[pages.Block] = [
        pages.Facts(
            [
                ("Diameter", reel.diameter_m, "m"),
                ("Speed", 60 * reel.frequency_hz, "rev/min"),
                ("Crop touched", 100 * reel.active_share, "%"),
            ]
        ),
        pages.quantities("Position", place),
        pages.quantities("Bats", bats),
        pages.Plot(
            "Path of the bats",
            partial(_draw_path, inputs, reel),
            "The machine drives to the right. Within each loop a bat moves backwards, and bends "
            "the darker strip of crop towards the knife.",
            height_in=4.6,
        ),
        pages.Plot("Share of the crop touched", partial(_draw_share, inputs, reel), height_in=3),
    ]
    return Result("Harvester reel", _SOURCE, data, blocks, reel.warnings, inputs.model_dump())


def _draw_path(inputs: Inputs, reel: Reel, figure: Figure) -> None:
    axes = figure.subplots()
    radius_m, top_m = reel.diameter_m / 2, inputs.crop_height_m
    x_m, y_m = bat_path_m(radius_m, reel.rolling_radius_m, np.linspace(-math.pi, math.pi, 241))
    axes.axhspan(0, top_m, color="C4", alpha=0.12, linewidth=0, label="Crop")
    for bat in (-1, 1, 0):
        shift_m = bat * reel.travel_per_bat_m
        strip_m = shift_m + np.array([-0.5, 0.5]) * reel.loop_width_m
        axes.fill_between(strip_m, 0, top_m, color="C4", alpha=0.3, linewidth=0)
        label = {0: "One bat", 1: "The bats before and after"}.get(bat)
        axes.plot(x_m + shift_m, y_m + top_m, color="C5" if bat else "C0", label=label)

    # The reel at the moment when the bat passes over the knife.
    axle_m = reel.rolling_radius_m * reel.knife_angle_rad
    spokes = reel.knife_angle_rad + math.tau * np.arange(inputs.bats) / inputs.bats
    for index, angle in enumerate(spokes):
        axes.plot(
            [axle_m, axle_m - radius_m * math.sin(angle)],
            reel.axle_above_ground_m - radius_m * np.array([0, math.cos(angle)]),
            "o-",
            color="C6",
            markersize=3,
            linewidth=0.8,
            label=None if index else "Reel, with that bat over the knife",
        )
    knife_m = axle_m - reel.axle_ahead_of_knife_m
    axes.plot(knife_m, inputs.cutting_height_m, ">", color="C1", markersize=8, label="Knife")
    axes.set(xlabel="Forward, m", ylabel="Above the ground, m", aspect="equal")
    figure.legend(loc="outside lower center", ncols=5)


def _draw_share(inputs: Inputs, reel: Reel, figure: Figure) -> None:
    highest = max(2.2, inputs.speed_ratio + 0.2, full_cover_speed_ratio(inputs.bats) + 0.2)
    ratios = np.linspace(1.01, highest, 200)
    shares = [100 * min(1, 1 / (1 - overlap(ratio, inputs.bats))) for ratio in ratios]
    axes = figure.subplots()
    axes.axvspan(*SPEED_RATIO_RANGE, color="C2", alpha=0.15, linewidth=0, label="Recommended")
    axes.plot(ratios, shares, label=f"{inputs.bats} bats")
    axes.plot(inputs.speed_ratio, 100 * reel.active_share, "o", color="C7", label="This reel")
    axes.set(xlabel="Bat speed / forward speed", ylabel="Crop touched, %", xmargin=0)
    axes.legend(loc="lower right")
