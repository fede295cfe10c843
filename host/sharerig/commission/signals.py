"""A sensor's signal in a trace, in volts at the ADC's input."""

from dataclasses import dataclass
from math import cos, radians

import numpy as np

from sharerig.commission.trace import Floats, Trace
from sharerig.control.rig import Rig
from sharerig.control.settings import input_range_v, scales_in_use
from sharerig.files.rig import RigFile
from sharerig.models.regime import GRAVITY_M_S2

_COLUMNS = {
    "rod": "rod_force_n",
    "normal": "normal_force_n",
    "draft": "draft_n",
    "stroke": "amplitude_mm",
}


@dataclass(frozen=True)
class Signal:
    """`volts` is empty if the ADC gave nothing."""

    volts: Floats
    railed: bool


def signal_of(rig: Rig, trace: Trace, sensor: str) -> Signal:
    scale = scales_in_use(rig.file, rig.calibration)[sensor]
    volts = trace.column("samples", _COLUMNS[sensor]) / scale.per_v + scale.zero_v
    volts = volts[np.isfinite(volts)]
    railed_bits = trace.column("status", "railed_channels").astype(int)
    railed = bool(np.any(railed_bits & rig.table.code("channel", sensor)))
    # The status shows ten instants a second; the samples show the rest.
    railed |= bool(np.any(np.abs(volts) > 0.999 * input_range_v(rig.file, sensor)))
    # The firmware holds the last amplitude, and a live ADC never repeats itself for long.
    if sensor == "stroke" and not railed and len(volts) and np.ptp(volts) == 0:
        volts = volts[:0]
    return Signal(volts, railed)


def sensor_title(sensor: str) -> str:
    return "stroke sensor" if sensor == "stroke" else f"{sensor} cell"


def full_scale(rig: RigFile, sensor: str) -> float:
    """A cell's capacity in N, or the largest amplitude in mm."""
    if sensor == "stroke":
        return rig.stroke.max_mm
    return rig.load_cells.present()[sensor].capacity_n


def resting_load_n(rig: RigFile, cell: str) -> float:
    """What a mounted cell bears out of the soil, with the spring slack."""
    share = rig.share
    plate_n = share.plate_mass_kg * GRAVITY_M_S2 * cos(radians(share.share_angle_deg))
    return plate_n if cell == "normal" else 0.0
